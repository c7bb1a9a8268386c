/** The pieces of a `multipart/form-data` body, as `Body.multipart` and `Body.parts` give them. */
import * as Data from "effect/Data"
import * as Schema from "effect/Schema"
import type * as Stream from "effect/Stream"
import type { HttpError } from "./HttpError.js"

/** A part that is text. */
export interface Field {
  readonly _tag: "Field"
  readonly name: string
  readonly value: string
}

/** A part that is a file, and is still arriving. */
export interface FilePart {
  readonly _tag: "File"
  readonly name: string
  /** The client's text: never use it as a path. */
  readonly filename: string
  readonly contentType: string
  /** To be read before the next part is asked for. What is left of it then is skipped. */
  readonly content: Stream.Stream<Uint8Array, HttpError>
}

/** What `Body.parts` streams. Tell the two apart by `_tag`. */
export type Part = Field | FilePart

/** A file that has arrived, and is on disk until the request ends. Move or copy it to keep it. */
export class Upload extends Data.Class<{
  /** The client's text: never use it as a path. */
  readonly filename: string
  readonly contentType: string
  readonly size: number
  readonly path: string
}> {
  /** Validation messages quote this to the client, so it leaves the path out. */
  override toString(): string {
    return `the file ${JSON.stringify(this.filename)}`
  }
}

/** The schema of a field that is a file. */
export const file: Schema.Schema<Upload> = Schema.instanceOf(Upload, {
  message: () => "Expected a file",
  jsonSchema: { type: "string", format: "binary" },
})
