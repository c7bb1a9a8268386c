import { type Query, quietAccount, teams, tenants, type Version, wealth } from "./history.js"

const upTo = (last: number) => Array.from({ length: last }, (_, index) => index + 1)

/** Every read that clients make. */
export const queries: ReadonlyArray<Query> = [
  ...tenants.flatMap((tenant): Array<Query> => [
    ...upTo(quietAccount).map((id) => ({ kind: "get" as const, tenant, id })),
    ...upTo(teams).map((id) => ({ kind: "members" as const, tenant, id })),
    ...(["rich", "count", "join"] as const).map((kind) => ({ kind, tenant, id: 0 })),
  ]),
  { kind: "countAcrossTenants", tenant: "", id: 0 },
]

/** The database at one instant, and what each query should say of it. */
export class World {
  readonly #rows = new Map<string, Version>()

  apply(version: Version): void {
    this.#rows.set(`${version.table} ${version.tenant} ${version.id}`, version)
  }

  answer(query: Query): string {
    return JSON.stringify(this.#evaluate(query))
  }

  #evaluate({ kind, tenant, id }: Query): unknown {
    const isRich = ({ balance }: Version) => balance >= wealth
    const whole = ({ mark, id, team, balance }: Version) => [mark, id, team, balance]
    const accounts = this.#accountsOf(tenant)
    switch (kind) {
      case "get":
        return accounts.filter((account) => account.id === id).map(whole)
      case "rich":
        return accounts.filter(isRich).map(whole)
      case "members":
        return accounts.filter(({ team }) => team === id).map(whole)
      case "count":
        return accounts.filter(isRich).length
      case "join":
        return accounts.flatMap(({ mark, id, team }) => {
          const joined = this.#rows.get(`teams ${tenant} ${team}`)
          return joined && isRich(joined) ? [[mark, id, joined.balance]] : []
        })
      case "countAcrossTenants":
        return tenants.flatMap((each) => this.#accountsOf(each)).filter(isRich).length
    }
  }

  #accountsOf(tenant: string): Array<Version> {
    return upTo(quietAccount)
      .flatMap((id) => this.#rows.get(`accounts ${tenant} ${id}`) ?? [])
      .filter(({ deleted }) => !deleted)
  }
}
