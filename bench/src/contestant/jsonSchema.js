// Shorthand for Fastify's schemas.

export const integer = { type: "integer" }

export const string = { type: "string" }

export const object = (properties) => ({ type: "object", properties, required: Object.keys(properties) })
