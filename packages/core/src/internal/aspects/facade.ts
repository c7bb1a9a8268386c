/** A proxy that passes for an object, whatever kind of object it is. */
import * as Inspectable from "effect/Inspectable"
import * as Predicate from "effect/Predicate"
import * as Redacted from "effect/Redacted"

/** A secret and binary data are read by their identity, so a proxy of one would be of no use. */
export const isWrappable = (value: unknown): value is object =>
  Predicate.isObject(value) &&
  !Redacted.isRedacted(value) &&
  !ArrayBuffer.isView(value) &&
  !(value instanceof ArrayBuffer)

/**
 * A proxy of a frozen object may not change what is read, so it stands on an empty one of the same kind. Node prints
 * that one, and not the proxy.
 */
const standInFor = (self: object): object =>
  Object.assign(typeof self === "function" ? function () {}.bind(undefined) : Array.isArray(self) ? [] : {}, {
    [Inspectable.NodeInspectSymbol]: () => self,
  })

/** Forwards to `self` all that the given traps do not take. */
export const facade = (self: object, traps: Required<Pick<ProxyHandler<object>, "get" | "set" | "has">>): object =>
  new Proxy(standInFor(self), {
    ...traps,
    apply: (_, receiver, args) => Reflect.apply(self as () => unknown, receiver, args),
    construct: (_, args, target) => Reflect.construct(self as new () => object, args, target),
    ownKeys: () => Reflect.ownKeys(self),
    getPrototypeOf: () => Reflect.getPrototypeOf(self),
    defineProperty: (_, name, descriptor) => Reflect.defineProperty(self, name, descriptor),
    deleteProperty: (_, name) => Reflect.deleteProperty(self, name),
    getOwnPropertyDescriptor: (_, name) => {
      const descriptor = Reflect.getOwnPropertyDescriptor(self, name)
      // The answer must agree with the stand-in, whose only fixed property is an array's length.
      const isLength = name === "length" && Array.isArray(self)
      return descriptor && { ...descriptor, ...(isLength ? { writable: true } : { configurable: true }) }
    },
  })
