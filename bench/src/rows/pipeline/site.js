// What both apps are made of.

export const origin = "https://app.example.com"

/** Users, by their `authorization` header. */
export const sessions = new Map([["Bearer ada", { id: 1 }]])

/** With the service and the two routes of posts, these make 200 services and 200 routes. */
export const otherServices = Array.from({ length: 199 }, (_, index) => `service${index}`)

/** Each has a route, `/<name>/:id`. */
export const routedServices = otherServices.slice(1)
