import { integer, object, string } from "../../contestant/jsonSchema.js"

const response = { 200: object({ id: integer, title: string, stars: integer }) }

export const getSchema = { params: object({ id: integer }), response }

export const postSchema = { body: object({ title: { ...string, minLength: 1 }, stars: integer }), response }
