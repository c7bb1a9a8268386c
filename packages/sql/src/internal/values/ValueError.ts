/** A value can't cross between JavaScript and PostgreSQL unchanged. The message never holds the value. */
export class ValueError extends Error {
  override readonly name = "ValueError"
}
