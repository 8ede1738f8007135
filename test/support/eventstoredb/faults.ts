const anyCall = ['append', 'confirm', 'read', 'head', 'subscribe']

/** Each fault, and the calls that it can strike. A `head` is a backward read; a `confirm` appends nothing. */
const strikes = {
  unavailable: anyCall,
  'not-leader': anyCall,
  denied: anyCall,
  /** Never answers, and writes nothing. */
  hang: anyCall,
  /** Commits, then fails the call. */
  'lost-reply': ['append'],
  /** Fails the call, and commits a moment later. */
  'late-commit': ['append'],
  /** Fails the call, and commits on `landHeldCommits()`. */
  'held-commit': ['append'],
  /** Commits the first half of the events, as when the deadline cuts the call, and fails it. */
  'torn-append': ['append'],
  'event-too-large': ['append'],
  /** These send half of the events, then: status OK; an error; nothing more. */
  'cut-read': ['read', 'head'],
  'broken-read': ['read', 'head'],
  'hung-read': ['read', 'head'],
  /** Sends a record that has no event before the others, as for a link that leads nowhere. */
  'empty-record': ['read', 'head'],
  /** These end a subscription at its first event, unsent: with an error; with status OK. */
  'dropped-subscription': ['subscribe'],
  'ended-subscription': ['subscribe'],
}

export type Fault = keyof typeof strikes

/** The faults that pass by themselves and cost no timeout. */
const passing = Object.keys(strikes).filter(
  (fault) =>
    ![
      'denied',
      'hang',
      'hung-read',
      'held-commit',
      'torn-append',
      'event-too-large',
      'empty-record',
    ].includes(fault),
)

export function createFaults() {
  let planned = []
  let random
  const injected = []

  function choose({ kind, stream }) {
    const plan = planned.find((plan) => plan.times > 0 && plan.matches(kind, stream))
    if (plan) {
      plan.times -= 1
      return plan.fault
    }
    if (!random || random.next() >= random.rate) return undefined
    const possible = random.faults.filter((fault) => strikes[fault].includes(kind))
    return possible[Math.floor(random.next() * possible.length)]
  }

  return {
    faultFor(call) {
      const fault = choose(call)
      if (fault) injected.push(fault)
      return fault
    },
    switches: {
      /** Every fault so far, so that a test can show that some struck. */
      injected,
      /** Strikes the next calls that it can, by default only on the streams of systems. */
      failNext(fault: Fault, { times = 1, on = strikes[fault], stream = /^mcregroup-/ } = {}) {
        if (!strikes[fault]) throw new Error(`The double has no fault named ${fault}.`)
        const matches = (kind, name) => on.includes(kind) && stream.test(name)
        planned.push({ fault, times, matches })
      },
      /** Strikes this share of all calls. The same seed and calls give the same faults. */
      failAtRandom({ seed, rate = 0.1, faults = passing }) {
        let state = Math.imul(seed, 0x9e3779b1)
        const next = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32
        random = { next, rate, faults }
      },
      calm() {
        planned = []
        random = undefined
      },
    },
  }
}
