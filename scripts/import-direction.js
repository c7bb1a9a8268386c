// Which package may import which. The main ESLint config includes these rules; `npm run lint:imports` runs them alone.
import tseslint from "typescript-eslint"

const allowed = { core: [], cache: ["core"], sql: ["core", "cache"], http: ["core"] }
const packages = Object.keys(allowed)

const patterns = (name) => [
  ...packages
    .filter((other) => !allowed[name].includes(other))
    .map((other) => ({
      regex: `^@varve/${other}(/|$)`,
      message: `@varve/${name} may import ${allowed[name].join(" and ") || "no other Varve package"}.`,
    })),
  {
    regex: `^@varve/[^/]+/(internal|src|dist)/|\\.\\./(packages/)?(${packages.join("|")})/(src|dist)/`,
    message: "Import another package through its public entry points.",
  },
]

export default packages.map((name) => ({
  files: [`packages/${name}/src/**/*.ts`],
  languageOptions: { parser: tseslint.parser },
  rules: { "no-restricted-imports": ["error", { patterns: patterns(name) }] },
}))
