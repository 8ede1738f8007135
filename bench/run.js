// node bench/run.js [--quick] [--cpu] [--profile] [--out FOLDER] [NAME...]
const { mkdirSync, mkdtempSync, rmSync, writeFileSync } = require('node:fs')
const os = require('node:os')
const { join } = require('node:path')
const { Argument, InvalidArgumentError, program } = require('commander')
const { chartOf } = require('./harness/chart.js')
const { coldContest, contest, once } = require('./harness/contest.js')
const { lineOf } = require('./harness/figures.js')
const { peersAreInstalled } = require('./sides/mixed.js')
const { buildRelease } = require('./sides/release.js')

const names = [
  'durable',
  'unbatched',
  'in-memory',
  'inserts',
  'replay',
  'eventstoredb',
  'scale',
  'large-group',
  'amend',
  'heap',
  'soak',
  'latency',
  'storm',
  'stall',
  'ids',
  'rows',
  'import',
  'start-up',
  'audit',
  'questions',
]

async function main(chosen, { quick, cpu, profile, out, rounds: most = Infinity }) {
  if (cpu) process.env.BENCH_CPU = '1'
  if (profile) process.env.BENCH_PROFILE = '1'
  const machine = machineOf()
  console.log(`${machine}\nEach figure is a median, with its lowest and highest round.`)
  if (quick) console.log('Quick sizes only show that the benchmarks run. Ignore the figures.')

  // Not the system's temporary folder: that may be in memory, where an fsync costs nothing.
  mkdirSync(out, { recursive: true })
  const folder = mkdtempSync(join(out, 'stores-'))
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }))
  process.on('SIGINT', () => process.exit(130))
  let files = 0
  const bench = {
    folder,
    newFile: () => join(folder, `${files++}.db`),
    size: (full, small) => (quick ? small : full),
    contest: (contestants, rounds) => contest(contestants, quick ? 1 : Math.min(rounds, most)),
    coldContest: (contestants, rounds) =>
      coldContest(contestants, quick ? 1 : Math.min(rounds, most)),
    once,
    peers: peersOrNone,
    /** Today's code and the release, as contestants. With `hasFile`, each start gets a new `path`. */
    withRelease: (start, options, { hasFile } = {}) =>
      ['mc-regroup', ...releaseOrNone()].map((name, index) => ({
        name,
        start,
        get options() {
          return { ...options, isRelease: index > 0, ...(hasFile && { path: bench.newFile() }) }
        },
      })),
  }

  const results = {}
  for (const name of chosen.length > 0 ? chosen : names) {
    const { title, measure } = require(`./measures/${name}.js`)
    console.log(`\n${name}: ${title}`)
    results[name] = []
    for await (const figures of measure(bench)) {
      console.log(`${results[name].length > 0 ? '\n' : ''}${figures.map(lineOf).join('\n')}`)
      results[name].push(...figures)
    }
  }
  const targets = Object.values(results).flatMap((figures) =>
    figures.filter(({ target }) => target),
  )
  console.log('\nTargets')
  for (const figure of targets)
    console.log(lineOf({ ...figure, name: figure.label ?? figure.name }))
  writeFileSync(join(out, 'results.json'), JSON.stringify({ machine, results }, null, 2))
  writeFileSync(join(out, 'performance.svg'), chartOf(Object.values(results).flat()))
  console.log(`\nWrote results.json and performance.svg in ${out}.`)
}

function peersOrNone(contestants) {
  if (peersAreInstalled()) return contestants
  console.log('  The peer rows are skipped. To install the peers: npm install --prefix bench')
  return []
}

function releaseOrNone() {
  if (buildRelease()) return ['1.0.0']
  console.log('  The rows of release 1.0.0 are skipped. To get it: git fetch --unshallow')
  return []
}

function countOf(text) {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number from 1.')
  return Number(text)
}

function machineOf() {
  const cores = `${os.availableParallelism()} cores of ${os.cpus()[0]?.model ?? 'unknown'}`
  const memory = `${Math.round(os.totalmem() / 2 ** 30)} GiB`
  return `Node ${process.version}, ${os.type()} ${os.arch()}, ${cores}, ${memory}`
}

program
  .name('npm run bench --')
  .addArgument(new Argument('[names...]', 'the benchmarks to run; all by default').choices(names))
  .option('--quick', 'use small sizes, as a smoke test')
  .option('--rounds <n>', 'at most this many rounds of each contest', countOf)
  .option('--cpu', 'time by CPU use, for a busy machine; this leaves out waits for the disk')
  .option('--profile', 'show where the timed work goes')
  .option('--out <folder>', 'for the results, and the stores meanwhile', join('out', 'bench'))
  .action(main)
  .parseAsync()
