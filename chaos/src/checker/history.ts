/** What clients ask, what they saw, and what PostgreSQL says happened. Nothing in this folder imports from outside it. */

/** Milliseconds on the system's monotonic clock, which all of a machine's processes share. */
export const now = (): number => Number(process.hrtime.bigint()) / 1e6

/** Both have accounts and teams with the same ids. */
export const tenants: ReadonlyArray<string> = ["north", "south"]

/** Accounts 1 to this are written all the time. */
export const hotAccounts = 8

/**
 * Only faults write this account, and it has no team and no wealth, so no select finds it. Nothing but its own
 * invalidation refreshes it, then, and one that was missed stays in sight.
 */
export const quietAccount: number = hotAccounts + 1

/** Teams are numbered from 1 to this. */
export const teams = 2

/** The least balance of a rich account. Balances are drawn from below twice this. */
export const wealth = 50

/** A read. `id` is the account of a `get`, the team of `members`, and otherwise 0. */
export interface Query {
  readonly kind: "get" | "rich" | "members" | "count" | "join" | "countAcrossTenants"
  readonly tenant: string
  readonly id: number
}

/** A write. `commit` and `rollBack` are transactions over the account and the next one; `team` and `raw` write a team. */
export interface Command {
  readonly kind: "update" | "upsert" | "delete" | "raw" | "team" | "commit" | "rollBack"
  /** Unique, and left on each row that the write changes. */
  readonly mark: number
  readonly tenant: string
  readonly id: number
  readonly team: number
  readonly balance: number
}

/** When a call began and ended, and why it failed if it did. */
export interface Call {
  readonly began: number
  readonly ended: number
  readonly failure?: string
}

/** A read that was made. */
export interface Read extends Call {
  readonly query: Query
  /** It went past the cache and was allowed a replica, so it may be old. */
  readonly mayLag: boolean
  /** The JSON of a count, or of a list with `[mark, ...values]` for each row. */
  readonly answer?: string
  /** It was answered without a statement of its own. */
  readonly isHit?: boolean
}

/** A write that was made. One that failed may or may not have been committed. */
export interface Write extends Call {
  readonly command: Command
  /** How many rows it says that it committed. */
  readonly changed?: number
  /** When a transaction's last statement had been answered. Nobody may see it before then. */
  readonly finishedWork?: number
}

/** A row as one write left it. The journal has these in the order of their commits. */
export interface Version {
  readonly table: "accounts" | "teams"
  readonly mark: number
  readonly tenant: string
  readonly id: number
  readonly team: number
  readonly balance: number
  readonly deleted: boolean
}

/** The mark of the rows that are there from the start. */
export const firstMark = 0
