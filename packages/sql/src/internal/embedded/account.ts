import * as fs from "node:fs"
import * as path from "node:path"

/** The user that a server's process runs as. */
export interface Account {
  readonly uid: number
  readonly gid: number
}

const nobody: Account = { uid: 65534, gid: 65534 }

/** Whether this process is root, as which PostgreSQL refuses to run. */
export const isRoot = (): boolean => process.getuid?.() === 0

/**
 * Whom root runs a data folder's server as; undefined for everyone else, who run it themselves.
 * A folder that belongs to a user stays theirs, so one `sudo npm start` does not lock them out of it.
 */
export const accountFor = (data: string): Account | undefined => {
  if (!isRoot()) return undefined
  const { uid, gid } = fs.statSync(data)
  return uid === 0 ? nobody : { uid, gid }
}

/** Gives a folder and all that is in it to the account. The folder goes last, so a cut-off handover is done again. */
export const handOver = (folder: string, account: Account | undefined): void => {
  if (account === undefined || fs.statSync(folder).uid === account.uid) return
  for (const entry of [...fs.readdirSync(folder, { recursive: true, encoding: "utf8" }), "."]) {
    fs.lchownSync(path.join(folder, entry), account.uid, account.gid)
  }
}

/**
 * Makes a folder under a name that others could guess, and says whether it is new.
 * One that somebody else made first is refused, since they could swap what is in it.
 */
export const claimFolder = (folder: string, mode: number): boolean => {
  const isNew = fs.mkdirSync(folder, { recursive: true, mode }) !== undefined
  const found = fs.lstatSync(folder)
  if (!found.isDirectory() || found.uid !== process.getuid?.()) throw new Error(`${folder} belongs to another user`)
  fs.chmodSync(folder, mode)
  return isNew
}
