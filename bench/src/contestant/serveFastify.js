/** Serves a Fastify instance on a free loopback port. */
export const serveFastify = async (app) => {
  await app.listen({ host: "127.0.0.1", port: 0 })
  return { port: app.server.address().port }
}
