import { Data } from "effect"

/** The run can give no honest figure: an option is wrong, an operation failed, or two answers differ. */
export class BenchFailed extends Data.TaggedError("BenchFailed") {}
