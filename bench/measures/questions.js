const { execFileSync } = require('node:child_process')
const { join } = require('node:path')
const { counted, figuresOf, ratio } = require('../harness/figures.js')
const { historyOf } = require('../workload/history.js')
const { runCommand } = require('./audit.js')

const title = 'narrow questions on 1,000,000 events, with an index and without'

async function* measure(bench) {
  const events = bench.size(1_000_000, 12_000)
  const store = ['--store', await historyOf(events, bench)]
  const index = ['--index', join(bench.folder, 'index')]
  const ask = (args) => ({ start: runCommand, options: { args: [...args, ...store] } })

  const first = { name: 'the first question, which makes the index', ...ask(['at', '0', ...index]) }
  const making = figuresOf(await bench.coldContest([first], 1), 'seconds', 's')
  const { time, regroupId } = subjectAt(Math.round(events * 0.6), [...store, ...index])
  const contestants = [
    { name: `a full replay of ${counted(events)} events`, ...ask(['at', '9999-01-01 00:00']) },
    { name: 'at, with the index', ...ask(['at', time, ...index]) },
    { name: 'explain, with the index', ...ask(['explain', regroupId, ...index]) },
  ]
  const [full, at, explain] = figuresOf(await bench.coldContest(contestants, 3), 'seconds', 's')
  yield [
    ...making,
    full,
    at,
    explain,
    ratio('at: share of a full replay', at, full, { atMost: 0.1 }),
    ratio('explain: share of a full replay', explain, full, { atMost: 0.1 }),
  ]
}

/** The first moment from this revision on at which a regroup is live. */
function subjectAt(revision, options) {
  const args = [
    require.resolve('../../dist/cli/main.js'),
    'at',
    `${revision}`,
    '--json',
    ...options,
  ]
  const { time, systems } = JSON.parse(execFileSync(process.execPath, args, { maxBuffer: 2 ** 28 }))
  const [regroup] = systems[0].regroups
  return regroup ? { time, regroupId: regroup.regroupId } : subjectAt(revision + 100, options)
}

module.exports = { measure, title }
