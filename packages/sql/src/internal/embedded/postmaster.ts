// `postmaster.pid` is both PostgreSQL's lock on a data folder and the way to find the server that holds it.
import * as fs from "node:fs"
import * as path from "node:path"

/** The server that last took a data folder. */
export interface Postmaster {
  readonly pid: number
  readonly port: number
  /** The folder of its socket. */
  readonly host: string
  readonly isReady: boolean
}

const lockFile = (data: string) => path.join(data, "postmaster.pid")

const readIfPresent = (file: string): string | undefined => {
  try {
    return fs.readFileSync(file, "utf8")
  } catch (error) {
    // A server that is starting may have made the file since it was missed.
    if ((error as NodeJS.ErrnoException).code !== "ENOENT" && fs.existsSync(file)) throw error
    return undefined
  }
}

/** What the lock file says, whether or not that server still lives. */
export const read = (data: string): Postmaster | undefined => {
  const [pid, , , port, host = "", , , status = ""] = readIfPresent(lockFile(data))?.split("\n") ?? []
  return Number(pid) > 0
    ? { pid: Number(pid), port: Number(port), host, isReady: /^(ready|standby)/.test(status) }
    : undefined
}

/** Whether the process is still that folder's server, and not a zombie or a stranger that was given its pid. */
export const isAlive = ({ pid }: Postmaster, data: string): boolean => {
  try {
    process.kill(pid, 0)
    if (process.platform !== "linux") return true
    return /^\d+ \(postgres\) [^Z]/.test(fs.readFileSync(`/proc/${pid}/stat`, "utf8")) && !worksElsewhere(pid, data)
  } catch {
    return false
  }
}

const worksElsewhere = (pid: number, data: string): boolean => {
  try {
    return fs.statSync(`/proc/${pid}/cwd`).ino !== fs.statSync(data).ino
  } catch {
    // A container's root may not look into another user's process.
    return false
  }
}

/**
 * Makes a dead server's lock name a pid that cannot exist, since PostgreSQL would take a zombie or a stranger for its
 * holder. The rest of the file stays: by it, PostgreSQL checks that none of the old server's backends is still writing.
 */
export const disown = (dead: Postmaster, data: string): void => {
  const text = readIfPresent(lockFile(data))
  if (text?.startsWith(`${dead.pid}\n`)) fs.writeFileSync(lockFile(data), text.replace(/^\d+/, String(2 ** 31 - 1)))
}
