import type { EventEmitter } from "node:events"
import type { Duplex } from "node:stream"
import type { Client } from "pg"
import type { Parameter } from "../execution/Executor.js"

/** The protocol messages that `pg` lets a custom query send. Its published types for them are out of date. */
export interface Wire extends EventEmitter {
  readonly stream: Duplex
  query(text: string): void
  parse(message: { name: string; text: string }): void
  bind(message: {
    statement: string
    portal: string
    values: ReadonlyArray<Parameter>
    valueMapper: (value: Parameter) => Parameter
  }): void
  describe(message: { type: "S" | "P"; name: string }): void
  execute(message: { portal: string }): void
  close(message: { type: "S" | "P"; name: string }): void
  sync(): void
}

/** What a cancel request must quote. */
export interface BackendKey {
  readonly processID: number
  readonly secretKey: number
}

/** A connected client's protocol. */
export const wireOf = (client: Client): Wire => client.connection as unknown as Wire

/** The key that the server gave a connected client. */
export const backendKeyOf = (client: Client): BackendKey => client as unknown as BackendKey

/** `pg` sends bytes as bytes only if they are a `Buffer`. */
export const toWireValue = (value: Parameter): Parameter =>
  value instanceof Uint8Array ? Buffer.from(value.buffer, value.byteOffset, value.byteLength) : value
