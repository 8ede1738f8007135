const assert = require('node:assert/strict')
const { spawnSync } = require('node:child_process')
const { closeSync, openSync } = require('node:fs')
const { devNull } = require('node:os')
const { counted, figuresOf, ratio } = require('../harness/figures.js')
const { historyOf } = require('../workload/history.js')

const title = 'the audit commands on 1,000,000 events and on 100,000'

async function* measure(bench) {
  const lengths = [bench.size(1_000_000, 4000), bench.size(100_000, 2000)]
  for (const command of ['verify', 'export', 'history']) {
    const contestants = []
    for (const events of lengths) {
      const options = { args: [command, '--store', await historyOf(events, bench)] }
      contestants.push({
        name: `${command}, ${counted(events)} events`,
        start: runCommand,
        options,
      })
    }
    const results = await bench.coldContest(contestants, 3)
    const times = figuresOf(results, 'seconds', 's')
    const peaks = figuresOf(results, 'peak', 'MB')
    yield [
      ...times,
      ratio(`${command}: time at 10 times the history`, ...times, { atMost: 11 }),
      ...peaks,
      ratio(`${command}: peak memory at 10 times the history`, ...peaks, { atMost: 1.5 }),
    ]
  }
}

/** The real command, from its start to its exit, with its output thrown away. */
function runCommand({ args }) {
  const main = require.resolve('../../dist/cli/main.js')
  const reporter = require.resolve('../harness/report-at-exit.js')
  const nowhere = openSync(devNull, 'w')
  const { status, output } = spawnSync(process.execPath, ['-r', reporter, main, ...args], {
    stdio: ['ignore', nowhere, 'pipe', 'pipe'],
    encoding: 'utf8',
  })
  closeSync(nowhere)
  assert.equal(status, 0, output[2])
  return JSON.parse(output[3])
}

module.exports = { measure, runCommand, title }
