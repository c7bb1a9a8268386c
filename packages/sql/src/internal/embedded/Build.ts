import type { Account } from "./account.js"

/** A copy of PostgreSQL's programs. */
export interface Build {
  /** Where it came from, for messages. */
  readonly origin: string
  /** It can open the data folders of this version alone. */
  readonly major: number
  /** The folder from which the account can run `initdb` and `postgres`. It throws if there is none. */
  readonly folderFor: (account: Account | undefined) => string
}
