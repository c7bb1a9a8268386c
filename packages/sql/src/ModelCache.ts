export interface Options {
  readonly entity?: boolean | object
  readonly query?: boolean | object
}
export type Overrides = Readonly<Record<string, Options>>
export type Bypass = false | { readonly entity?: boolean; readonly query?: boolean }
