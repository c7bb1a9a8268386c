// The two kinds of work. A case has `answers(contestant)`, which are compared, and `drive(contestant, round)`, which is
// timed. It may have `targets` by peer, a list of the `only` peers that run it, and an untimed `inspect` afterwards.
import { Effect } from "effect"
import { BenchFailed } from "./BenchFailed.js"
import { sendLoad } from "./load.js"
import { send } from "./request.js"

/** Requests over HTTP. `requests(round)` gives the load, and each of the `probes` has the `status` that it must get. */
export const httpCase = ({ requests, probes, connections = 32, ...rest }) => ({
  answers: ({ name, nodes }) =>
    Effect.forEach(probes, ({ status = 200, ...request }) =>
      Effect.filterOrFail(
        send(nodes[0].port, request),
        (answer) => answer.status === status,
        (answer) =>
          new BenchFailed({ message: `${name} gave ${answer.status}, not ${status}, to ${JSON.stringify(request)}.` }),
      ),
    ),
  drive: (contestant, round) => sendLoad(contestant, { ...round, connections, requests: requests(round) }),
  ...rest,
})

/** Calls of the operation with the case's name, from loops in the contestant's first process. One in `stride` is timed. */
export const callCase = ({ concurrency, stride = 1, ...rest }) => ({
  answers: ({ nodes }) => Effect.forEach([0, 1, 2, 3, 500, 1], (turn) => nodes[0].call("once", rest.name, turn)),
  drive: ({ nodes }, { seconds }) => nodes[0].call("repeat", rest.name, { seconds, concurrency, stride }),
  ...rest,
})
