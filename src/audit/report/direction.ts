// A name that is written from right to left would draw its neighbours into its own order.

const letter =
  '\\u0590-\\u08ff\\ufb1d-\\ufdff\\ufe70-\\ufefc\\u200f\\u{10800}-\\u{10fff}\\u{1e800}-\\u{1efff}'
/** It stops at the signs that our sentences put between names. */
const runs = new RegExp(
  `[${letter}](?:[${letter}\\p{M}\\d\\p{Join_Control} /-]*[${letter}\\p{M}\\d])?`,
  'gu',
)

/**
 * Gives a function that puts each such run of a text in a Unicode isolate. Where the run is part of
 * one of the `known` names or remarks, it isolates the whole of that.
 */
export function isolating(known: Iterable<string>): (text: string) => string {
  const byFirstRun = new Map<string, { whole: string; offset: number }[]>()
  for (const whole of new Set(known)) {
    const [first] = whole.matchAll(runs)
    if (!first || first[0] === whole) continue
    const all = byFirstRun.get(first[0]) ?? []
    byFirstRun.set(first[0], all)
    all.push({ whole, offset: first.index })
  }
  for (const all of byFirstRun.values()) all.sort((a, b) => b.whole.length - a.whole.length)

  return (text) => {
    let [result, done] = ['', 0]
    for (const { 0: run, index } of text.matchAll(runs)) {
      if (index + run.length <= done) continue
      const { whole = run, offset = 0 } =
        byFirstRun
          .get(run)
          ?.find(
            (one) => index - one.offset >= done && text.startsWith(one.whole, index - one.offset),
          ) ?? {}
      const [start, end] = [Math.max(done, index - offset), index - offset + whole.length]
      result += `${text.slice(done, start)}\u2068${text.slice(start, end)}\u2069`
      done = end
    }
    return result + text.slice(done)
  }
}
