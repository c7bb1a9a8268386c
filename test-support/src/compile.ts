import { fileURLToPath } from "node:url"
import ts from "typescript"

const root = fileURLToPath(new URL("../../", import.meta.url))

/**
 * Compiles named snippets together against the packages' source, and gives each one's errors as "line: message".
 * A call takes seconds, so put all of a test file's snippets in one.
 */
export const compile = <Name extends string>(snippets: Record<Name, string>): Record<Name, Array<string>> => {
  const { options } = ts.getParsedCommandLineOfConfigFile(`${root}tsconfig.type-tests.json`, undefined, {
    ...ts.sys,
    onUnRecoverableConfigFileDiagnostic: ({ messageText }) => {
      throw new Error(ts.flattenDiagnosticMessageText(messageText, "\n"))
    },
  })!
  const files = Object.entries<string>(snippets).map(([name, text], i) => ({
    name,
    text,
    path: `${root}snippet${i}.ts`,
  }))
  const host = ts.createCompilerHost(options)
  host.readFile = (path) => files.find((file) => file.path === path)?.text ?? ts.sys.readFile(path)
  const program = ts.createProgram(
    files.map(({ path }) => path),
    options,
    host,
  )
  const errorsIn = (file: ts.SourceFile) =>
    [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
      ({ start = 0, messageText }) =>
        `${file.getLineAndCharacterOfPosition(start).line + 1}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`,
    )
  return Object.fromEntries(files.map(({ name, path }) => [name, errorsIn(program.getSourceFile(path)!)])) as never
}
