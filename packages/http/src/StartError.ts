/** Why an app could not start. */
import * as Data from "effect/Data"

/** The app's declarations or settings contradict themselves, as two routes for one path do. */
export class InvalidApp extends Data.TaggedError("InvalidApp")<{
  /** What is wrong and what to do, as a sentence. */
  readonly reason: string
  readonly cause?: unknown
}> {
  override get message(): string {
    return this.reason
  }
}

const advice: Readonly<Record<string, string>> = {
  EADDRINUSE: "the port is in use. Stop what is using it, or choose another port",
  EACCES: "permission was denied. Choose a port above 1023",
  EADDRNOTAVAIL: "this machine has no such address. Choose another host",
}

/** The server could not take its address. */
export class ListenFailed extends Data.TaggedError("ListenFailed")<{
  readonly host: string
  readonly port: number
  /** The system's code, such as `EADDRINUSE`. */
  readonly code: string
}> {
  // The fault is not in the program, so a stack would only bury the one line that matters.
  override stack = `ListenFailed: ${this.message}`

  override get message(): string {
    return `Cannot listen on ${this.host}:${this.port}: ${advice[this.code] ?? this.code}.`
  }
}
