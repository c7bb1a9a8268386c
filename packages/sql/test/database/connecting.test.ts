import { describe, expect, it } from "@effect/vitest"
import type * as Database from "@varve/sql/Database"
import { eventually } from "@varve/test-support/eventually"
import { temporaryFolder } from "@varve/test-support/folder"
import { query, startPostgres } from "@varve/test-support/postgres"
import { startProxy } from "@varve/test-support/proxy"
import { Effect, Redacted } from "effect"
import { execFileSync, spawnSync } from "node:child_process"
import { chownSync, statSync, writeFileSync } from "node:fs"
import { inspect } from "node:util"
import { emptyNotes, start } from "./harness.js"

/** The first value that a statement gives on a new app. */
const ask = (options: Database.Options, text: string) =>
  Effect.scoped(Effect.flatMap(start(options), ({ sql }) => Effect.map(sql.unsafe(text).values, (rows) => rows[0]![0])))

/** All that a failed start-up would show in a log. */
const refusalOf = (options: Database.Options) =>
  Effect.map(Effect.flip(Effect.scoped(start(options))), (error) => `${error} ${inspect(error, { depth: 9 })}`)

const altered = (url: string, changes: Partial<URL>) => Object.assign(new URL(url), changes).href

describe("a URL", () => {
  it.scoped("may have an encoded password, and libpq's parameters", () =>
    Effect.gen(function* () {
      const { url } = yield* emptyNotes
      const { host, pathname } = new URL(url)
      const [user, password] = [`${pathname.slice(1)}_user`, "p@ss/w?rd#%: +é"]
      yield* Effect.acquireRelease(query(url, `create role ${user} login password '${password}'`), () =>
        query(url, `drop role ${user}`),
      )
      const parameters = `dbname=${pathname.slice(1)}&connect_timeout=9999999&gssencmode=disable&application_name=a+b%20c&options=-c%20search_path%3Dmine`
      const spelt = Redacted.make(`postgres://${user}:${encodeURIComponent(password)}@${host}?${parameters}`)
      const settings = "select array[user, current_setting('application_name'), current_setting('search_path')]::text[]"
      expect(yield* ask({ url: spelt }, settings)).toEqual([user, "a+b c", "mine"])
    }),
  )

  it.scoped("may name a socket, as a parameter or as its host", () =>
    Effect.gen(function* () {
      const { url, column } = yield* emptyNotes
      const { port, pathname } = new URL(url)
      const folder = String(yield* column("show unix_socket_directories"))
      for (const spelt of [
        `postgresql://postgres@${pathname}?host=${folder}&port=${port}&sslmode=require`,
        `postgresql://postgres@${encodeURIComponent(folder)}:${port}${pathname}`,
      ]) {
        expect(yield* ask({ url: spelt }, "select inet_client_addr() is null")).toBe(true)
      }
    }),
  )
})

describe("start-up fails with the cause, and without the password", () => {
  it.scoped("for a wrong password, database, host or URL", () =>
    Effect.gen(function* () {
      const { url } = yield* emptyNotes
      const { host, port, password } = new URL(url)
      const [closed, silent, empty] = [yield* startProxy(url), yield* startProxy(url), yield* temporaryFolder]
      yield* Effect.all([closed.cut, silent.freeze])
      const cases: ReadonlyArray<[string, RegExp]> = [
        [altered(url, { password: "hunter2" }), /password authentication failed/],
        [altered(url, { pathname: "nowhere" }), /database "nowhere" does not exist/],
        [`${url}?host=${empty}`, /ENOENT/],
        [closed.url, /ConnectionFailed: Could not connect "default" to 127.0.0.1/],
        [`${silent.url}?connect_timeout=0.2`, /no answer within 200 ms/],
        [`${url}?sslmode=require`, /does not support SSL/],
        [`${url}?channel_binding=require`, /channel_binding=require needs TLS/],
        [`${url}?channel_binding=always`, /channel_binding must be/],
        [`${url}?target_session_attrs=read-write`, /target_session_attrs, which Varve does not support/],
        [`${url}?gssencmode=require`, /gssencmode, which Varve does not support/],
        [`${url}?sslmode=sometimes`, /sslmode must be one of/],
        [`${url}?sslmode=verify-full&sslrootcert=${empty}/ca.pem`, /no such file/],
        [url.replace("postgresql", "mysql"), /must look like postgresql:/],
        [`postgresql://127.0.0.1:${port}/a=hunter2@${host}/postgres`, /Percent-encode/],
        [`postgresql://127.0.0.1:${port}#hunter2@${host}/postgres`, /Percent-encode/],
        [url.replace(host, `${host},${host}`), /List them in `writes`/],
      ]
      for (const [wrong, cause] of cases) {
        const shown = yield* refusalOf({ url: wrong })
        expect(shown).toMatch(cause)
        expect(shown).not.toMatch(new RegExp(`hunter2|${password}`))
      }
      expect(yield* refusalOf({ url, reads: [cases[0]![0]] })).toMatch(/password authentication failed/)
    }),
  )

  it.scoped("for an option that makes no sense", () =>
    Effect.gen(function* () {
      const { url } = yield* emptyNotes
      expect(yield* refusalOf({ url, pool: { max: 0 } })).toContain("pool.max must be a whole number")
      expect(yield* refusalOf({ url, statementTimeout: 0 })).toContain("statementTimeout must be a duration")
      expect(yield* refusalOf({ url, replicas: { checkInterval: "5 seconds" } })).toContain("half of maxLag")
      expect(yield* refusalOf({ writes: [] })).toContain("at least one in `writes`")
    }),
  )
})

describe.skipIf(spawnSync("openssl", ["version"]).status !== 0)("TLS", () => {
  it.scoped("follows sslmode and channel_binding as libpq does, unless the option is given", () =>
    Effect.gen(function* () {
      const { url, data, stop, start: startAgain } = yield* startPostgres()
      const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=another-name"
      const files = ["-keyout", "server.key", "-out", "server.crt"]
      execFileSync("openssl", [...request.split(" "), ...files], { cwd: data, stdio: "ignore" })
      chownSync(`${data}/server.key`, statSync(data).uid, statSync(data).gid)
      yield* Effect.all([query(url, "alter system set ssl = on"), stop, startAgain])

      const isEncrypted = (options: Database.Options) =>
        ask(options, "select ssl from pg_stat_ssl where pid = pg_backend_pid()")
      const authority = `sslrootcert=${data}/server.crt`
      for (const search of ["", "sslmode=prefer", "sslmode=require", "ssl=true", `sslmode=verify-ca&${authority}`]) {
        expect(yield* isEncrypted({ url: `${url}?${search}` }), search).toBe(true)
      }
      expect(yield* isEncrypted({ url: `${url}?sslmode=disable` })).toBe(false)
      expect(yield* isEncrypted({ url: `${url}?sslmode=require`, tls: false })).toBe(false)
      expect(yield* refusalOf({ url: `${url}?sslmode=verify-full&${authority}` })).toContain("ALTNAME_INVALID")
      expect(yield* refusalOf({ url: `${url}?sslrootcert=system` })).toContain("self-signed certificate")
      expect(yield* refusalOf({ url, tls: true })).toContain("self-signed certificate")

      const bound = `${url}?channel_binding=require`
      expect(yield* refusalOf({ url: bound })).toContain("the server offers less")
      const admitBy = (method: string) =>
        Effect.zipRight(
          Effect.sync(() => writeFileSync(`${data}/pg_hba.conf`, `host all all 127.0.0.1/32 ${method}\n`)),
          query(url, "select pg_reload_conf()"),
        )
      yield* admitBy("scram-sha-256")
      expect(yield* eventually(Effect.isSuccess(isEncrypted({ url: bound })))).toBe(true)
      expect(yield* refusalOf({ url: bound, tls: false })).toContain("the server offers less")
      yield* admitBy("trust")
      yield* eventually(Effect.isSuccess(isEncrypted({ url: altered(url, { password: "any" }) })))
      expect(yield* refusalOf({ url: bound })).toContain("the server offers less")
    }),
  )
})
