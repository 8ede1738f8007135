const { join } = require('node:path')
const { exports: entryPoints } = require('../../package.json')
const { figuresOf } = require('../harness/figures.js')
const { timed } = require('../harness/stopwatch.js')

const title = 'the time to load each entry point in a new process'

async function* measure({ coldContest }) {
  const contestants = Object.entries(entryPoints)
    .filter(([, file]) => file.endsWith('.js'))
    .map(([name, file]) => ({ name: `mc-regroup${name.slice(1)}`, start: load, options: { file } }))
  yield figuresOf(await coldContest(contestants, 7), 'ms', 'ms')
}

async function load({ file }) {
  const { seconds } = await timed(() => require(join('../..', file)))
  return { ms: 1000 * seconds }
}

module.exports = { load, measure, title }
