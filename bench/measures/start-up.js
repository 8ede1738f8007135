const { counted, figuresOf, ratio } = require('../harness/figures.js')
const { heapBytes, peakBytes, timed } = require('../harness/stopwatch.js')
const { openOurs } = require('../sides/ours.js')
const { historyOf } = require('../workload/history.js')

const title = 'start-up on 1,000,000 events and on 100,000, with the same live state'

async function* measure(bench) {
  const contestants = []
  for (const events of [bench.size(1_000_000, 4000), bench.size(100_000, 2000)]) {
    const options = { path: await historyOf(events, bench) }
    contestants.push({ name: `${counted(events)} events`, start: startUp, options })
  }
  const results = await bench.coldContest(contestants, 9)
  for (const [what, field, unit] of [
    ['time', 'ms', 'ms'],
    ['heap', 'heap', 'MB'],
    ['peak memory', 'peak', 'MB'],
  ]) {
    const [long, short] = figuresOf(results, field, unit)
    yield [
      long,
      short,
      ratio(`Start-up ${what} at 10 times the history`, long, short, { atMost: 1.5 }),
    ]
  }
}

/** It takes no snapshot, so that each round finds the file as its writer left it. */
async function startUp({ path }) {
  const { result: system, seconds } = await timed(() => openOurs({ path, snapshotEvery: 2 ** 40 }))
  const figures = { ms: 1000 * seconds, heap: heapBytes() / 1e6, peak: peakBytes() / 1e6 }
  await system.close()
  return figures
}

module.exports = { measure, startUp, title }
