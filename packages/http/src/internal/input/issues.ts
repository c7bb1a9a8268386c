import * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import * as ParseResult from "effect/ParseResult"
import * as AST from "effect/SchemaAST"
import type { Issue, Place } from "../../HttpError.js"

/** A body can hold millions of faults, and a message can quote all of it. These keep the answer small and quick. */
const mostIssues = 1000
const longestMessage = 500

/** "Expected undefined" is true of every bad value of an optional field, and no help to someone who sent one. */
const expectsAbsence = (issue: ParseResult.ParseIssue) => issue._tag === "Type" && AST.isUndefinedKeyword(issue.ast)

const missesLiteral = (issue: ParseResult.ParseIssue): issue is ParseResult.Type =>
  issue._tag === "Type" && AST.isLiteral(issue.ast) && !(AST.MessageAnnotationId in issue.ast.annotations)

/** A value that is none of several choices has one fault, not one for each choice. */
const mergeChoices = ({ ast, actual, issues }: ParseResult.Composite): ReadonlyArray<ParseResult.ParseIssue> => {
  const all = Arr.ensure(issues).filter((issue) => !expectsAbsence(issue))
  if (!AST.isUnion(ast) || all.length < 2 || !all.every(missesLiteral)) return all
  return [new ParseResult.Type(AST.Union.make(all.map((issue) => issue.ast)), actual)]
}

const prune = (issue: ParseResult.ParseIssue, budget: { left: number }): ParseResult.ParseIssue => {
  switch (issue._tag) {
    case "Pointer":
      return new ParseResult.Pointer(issue.path, issue.actual, prune(issue.issue, budget))
    case "Refinement":
      return new ParseResult.Refinement(issue.ast, issue.actual, issue.kind, prune(issue.issue, budget))
    case "Transformation":
      return new ParseResult.Transformation(issue.ast, issue.actual, issue.kind, prune(issue.issue, budget))
    case "Composite": {
      const kept: Array<ParseResult.ParseIssue> = []
      for (const inner of mergeChoices(issue)) {
        if (budget.left <= 0) break
        kept.push(prune(inner, budget))
      }
      return Arr.isNonEmptyArray(kept) ? new ParseResult.Composite(issue.ast, issue.actual, kept, issue.output) : issue
    }
    default:
      budget.left--
      return issue
  }
}

const shorten = (message: string) =>
  message.length > longestMessage ? `${message.slice(0, longestMessage)}…` : message

/** Flattens a schema's complaint. `start` is the path to the value that the schema was given. */
export const issuesOf = (
  issue: ParseResult.ParseIssue,
  place: Place,
  start: Issue["path"],
): Effect.Effect<ReadonlyArray<Issue>> =>
  Effect.map(ParseResult.ArrayFormatter.formatIssue(prune(issue, { left: mostIssues })), (issues) =>
    issues.map(({ path, message }) => ({
      place,
      path: [...start, ...path.map((key) => (typeof key === "number" ? key : String(key)))],
      message: shorten(message),
    })),
  )
