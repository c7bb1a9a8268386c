import type { Ambient } from "@varve/core/plumbing/Ambient"
import * as Either from "effect/Either"
import * as Option from "effect/Option"
import * as ParseResult from "effect/ParseResult"
import type * as Schema from "effect/Schema"
import { InvalidCache } from "../../CacheError.js"
import type * as CachePolicy from "../../CachePolicy.js"
import { digestOf, Entry } from "../../plumbing/Entry.js"
import * as Shelf from "../../plumbing/Shelf.js"
import type { Slot } from "../../plumbing/Store.js"
import { fromText, keyText, toText } from "./text.js"

/** What a named cache holds, and how. */
export interface Options<K, KI, A, I> extends CachePolicy.Options {
  /** Two keys are the same if they encode to the same data. */
  readonly key: Schema.Schema<K, KI>
  /** Values are stored in their encoded form, which must be plain data. For absence, use `Schema.Option` or `NullOr`. */
  readonly value: Schema.Schema<A, I>
  /** The tags of a key's entry, for `invalidateTags`. */
  readonly tags?: (key: K) => ReadonlyArray<string>
  /** Change it when values change their meaning but not their schema, so that old ones aren't read. */
  readonly version?: string | number
  /** Each tenant has entries of its own, unless this is `false`. */
  readonly perTenant?: boolean
  /** Changes wait for this datasource's transaction only. By default, they wait for the latest one to have begun. */
  readonly datasource?: string | { readonly name: string }
  /** Repeats each removal after a delay, which is 3 seconds for `true`. */
  readonly doubleDelete?: CachePolicy.DoubleDelete
}

/** A named cache's options, worked out. */
export interface Definition<K, A> {
  readonly name: string
  readonly shelf: Shelf.Shelf
  /** The tag of all its entries. */
  readonly tag: string
  readonly datasource: string | undefined
  readonly repeatAfter: number | undefined
  readonly slotOf: (key: K, ambient: Ambient) => Slot
  /** Gives the reason if the value can't be stored. */
  readonly encode: (value: A) => Either.Either<Entry, string>
  /** A value of the caller's own. None if the entry doesn't decode. */
  readonly decode: (entry: Entry) => Option.Option<A>
}

/** An application's tag, kept apart from those of whole caches. */
export const userTag = (tag: string): string => `tag:${keyText(tag)}`

/** Descriptions and examples don't change what is stored. */
const shapeOf = ({ ast }: Schema.Schema.Any, version: unknown) =>
  digestOf(JSON.stringify([version, String(ast), ast], (key, value) => (key === "annotations" ? undefined : value)))

/** Checks a named cache's options. Throws `InvalidCache`. */
export const define = <K, KI, A, I>(name: string, options: Options<K, KI, A, I>): Definition<K, A> => {
  if (!/^[\w.:/@-]+$/.test(name)) {
    throw new InvalidCache({ cache: name, reason: "a name has only letters, digits and any of . : / @ _ -" })
  }
  const { tags, datasource, perTenant = true } = options
  const encodeKey = ParseResult.encodeEither(options.key)
  const encodeValue = ParseResult.encodeEither(options.value)
  const decodeValue = ParseResult.decodeUnknownOption(options.value)
  const decodeText = Option.liftThrowable((text: string) => decodeValue(fromText(text)))
  const tag = `cache:${name}`
  const ownTags = [tag]
  const definition: Definition<K, A> = {
    name,
    tag,
    shelf: Shelf.make(name, shapeOf(options.value, options.version), options),
    datasource: typeof datasource === "object" ? datasource.name : datasource,
    repeatAfter: Shelf.doubleDeleteDelay(name, options.doubleDelete),
    slotOf: (key, { tenant }) => {
      const owner = !perTenant || tenant === undefined ? "" : typeof tenant === "string" ? keyText(tenant) : "*"
      return {
        // A key that fails a refinement is still a key: the load decides what it means.
        key: `${name}|${owner}|${keyText(Either.getOrElse(encodeKey(key), () => key))}`,
        tags: tags === undefined ? ownTags : [tag, ...tags(key).map(userTag)],
      }
    },
    encode: (value) =>
      Either.flatMap(
        Either.mapLeft(encodeValue(value), () => "it fails the cache's schema"),
        (encoded) => Either.try({ try: () => new Entry(toText(encoded)), catch: (error) => (error as Error).message }),
      ),
    decode: (entry) => {
      const known = entry.recall<A>(definition)
      if (known !== undefined) return Option.some(known)
      const decoded = Option.flatten(decodeText(entry.text))
      if (Option.isSome(decoded)) entry.remember(definition, decoded.value)
      return decoded
    },
  }
  return definition
}
