import { type Database, Migration, type Migrator } from "@varve/sql"
import { articleMigrations } from "./articles/migrations.js"
import { commentMigrations } from "./comments/migrations.js"
import { profileMigrations } from "./profiles/migrations.js"
import { seed } from "./seed.js"
import { tagMigrations } from "./tags/migrations.js"
import { userMigrations } from "./users/migrations.js"

const features = [userMigrations, profileMigrations, articleMigrations, tagMigrations, commentMigrations]

/** Every feature's migrations, and the sample data, which is loaded once and never in production. */
export const migrations: ReadonlyArray<Migration.Module<Database.Database>> = [
  ...features,
  Migration.module("samples", [], { dependsOn: features, test: seed }),
]

/** Old code might ignore a newer column that matters, such as the one that revokes tokens, so it refuses to start. */
export const migratorOptions: Migrator.Options = { onNewerDatabase: "fail" }
