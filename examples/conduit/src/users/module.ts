import { Module } from "@varve/core"
import { Passwords } from "./Passwords.js"
import { Tokens } from "./Tokens.js"
import { Users } from "./Users.js"

/** Accounts. `Passwords` and `Tokens` are private, so no other module can issue a token. */
export const UsersModule = Module.make("users", { services: [Passwords, Tokens, Users], exports: [Users] })
