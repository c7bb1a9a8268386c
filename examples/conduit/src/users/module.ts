import { Module } from "@varve/core"
import type { ConfigError } from "effect"
import { Passwords } from "./Passwords.js"
import { Tokens } from "./Tokens.js"
import { Users } from "./Users.js"

/** Accounts. `Passwords` and `Tokens` are private, so no other module can issue a token. */
export const UsersModule: Module.Module<Users, ConfigError.ConfigError, never, Passwords | Tokens | Users> =
  Module.make("users", { services: [Passwords, Tokens, Users], exports: [Users] })
