// Takes each rule that the simulator checks out of the build, in memory, and looks for seeds on which
// the simulator then fails. Exits with 1 if the loss of a rule goes unnoticed, and with 2 if a patch
// no longer fits the code. `--quick` stops at each rule's first failure, and first tries the seed
// that `--save` last kept for it. Save again after a change that gives the seeds another course.
//
//   npm run build && node scripts/ablate.js [--quick] [--save] [MOST_SEEDS]
const { writeFileSync } = require('node:fs')
const Module = require('node:module')
const { join, relative, sep } = require('node:path')
const { parseArgs } = require('node:util')
const { ablations } = require('./ablations.js')
const saved = require('./ablation-seeds.json')

const dist = join(__dirname, '..', 'dist', sep)

/** Prints what it finds, and gives false if the loss of some rule went unnoticed. */
async function ablate(list, mostSeeds, { quick, save }) {
  const intact = simulator()
  const built = Object.values(require.cache).filter(({ id }) => id.startsWith(dist))
  const seeds = Array.from({ length: mostSeeds }, (_, index) => index + 1)
  let allNoticed = true
  for (const { rule, without, caught, patch } of list) {
    console.log(`${rule}: ${without}`)
    const ablated = patched(built, patch)
    const [order, wanted] = quick ? [[saved[without] ?? 1, ...seeds], 1] : [seeds, 3]
    const [first] = await search(ablated, intact, order, wanted, caught)
    if (first && save) keep(without, first)
    if (first) continue
    console.log(`  no failure in ${mostSeeds} seeds`)
    allNoticed = false
  }
  return allNoticed
}

function keep(without, seed) {
  saved[without] = seed
  writeFileSync(join(__dirname, 'ablation-seeds.json'), `${JSON.stringify(saved, null, 2)}\n`)
}

function simulator() {
  return require('mc-regroup/testing').simulate
}

/** Loads the build afresh. A patch runs first, so that a module that keeps a function gets the new one. */
function patched(built, patch) {
  for (const { id } of built) delete require.cache[id]
  const moduleWith = (name) => require(fileDefining(name, built))
  const replacements = patch(new Proxy({}, { get: (_, name) => moduleWith(name)[name] }))
  for (const [name, value] of Object.entries(replacements ?? {})) moduleWith(name)[name] = value
  return simulator()
}

/** What a module passes on from another is a getter, so it does not count. Nor do the checks. */
function fileDefining(name, built) {
  const own = ({ exports }) => Object.getOwnPropertyDescriptor(exports, name) ?? {}
  const all = built.filter(
    (module) => 'value' in own(module) && !module.id.startsWith(join(dist, 'testing')),
  )
  const exported = all.filter((module) => own(module).enumerable)
  const files = (exported.length > 0 ? exported : all).map(({ id }) => id)
  if (files.length === 1) return files[0]
  const places = files.map((file) => relative(dist, file)).join(' and ') || 'no module'
  throw misfit(`${name} is defined in ${places}.`)
}

/** Lets a patch call a module's private functions too. */
function exposePrivateFunctions() {
  const { _compile } = Module.prototype
  Module.prototype._compile = function (source, file, ...rest) {
    const names = file.startsWith(dist) ? source.match(/(?<=^function )\w+/gm) : null
    const exposed = (names ?? []).map(
      (name) =>
        `\nif (!('${name}' in exports)) Object.defineProperty(exports, '${name}', { value: ${name} })`,
    )
    return _compile.call(this, source + exposed.join(''), file, ...rest)
  }
}

async function search(ablated, intact, seeds, wanted, caught = /./) {
  const found = []
  for (const seed of seeds) {
    const { violation } = await ablated({ seed })
    if (!violation) continue
    const { invariant, message } = violation
    if (invariant === 'no-internal-error') throw misfit(`Seed ${seed}: ${message}`)
    if (!caught.test(message)) continue
    if ((await intact({ seed })).violation) throw new Error(`Seed ${seed} fails with no patch too.`)
    console.log(`  seed ${seed}: ${invariant}: ${message}`)
    if (found.push(seed) === wanted) break
  }
  return found
}

function misfit(cause) {
  return new Error(`The patch in scripts/ablations.js no longer fits the code. ${cause}`)
}

async function main() {
  const options = { quick: { type: 'boolean' }, save: { type: 'boolean' } }
  const { values, positionals } = parseArgs({ options, allowPositionals: true })
  const mostSeeds = Number(positionals[0] ?? 2000)
  if (!Number.isInteger(mostSeeds)) throw new Error('MOST_SEEDS must be a whole number.')
  exposePrivateFunctions()
  if (!(await ablate(ablations, mostSeeds, values))) process.exitCode = 1
}

main().catch((error) => {
  console.error(error.message)
  process.exitCode = 2
})
