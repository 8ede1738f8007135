// Takes each rule of the partner protocol out of a temporary copy of the build, and looks for seeds
// on which the simulator then fails. Exits with 1 if the loss of a rule goes unnoticed.
//
//   npm run build && node scripts/ablate.js [MOST_SEEDS]
const fs = require('node:fs')
const { tmpdir } = require('node:os')
const { join } = require('node:path')
const { ablations } = require('./ablations.js')

const root = join(__dirname, '..')
const failuresWanted = 3

async function main(mostSeeds) {
  if (!Number.isInteger(mostSeeds)) throw new Error('MOST_SEEDS must be a whole number.')
  const intact = simulatorIn(root)
  for (const { rule, without, file, patch } of ablations) {
    const copy = fs.mkdtempSync(join(tmpdir(), 'mc-regroup-ablation-'))
    try {
      fs.cpSync(join(root, 'dist'), join(copy, 'dist'), { recursive: true })
      fs.cpSync(join(root, 'package.json'), join(copy, 'package.json'))
      fs.symlinkSync(join(root, 'node_modules'), join(copy, 'node_modules'), 'junction')
      fs.appendFileSync(join(copy, 'dist', file), `\n;(${patch})()\n`)

      console.log(`Rule ${rule}: ${without}`)
      if ((await search(simulatorIn(copy), intact, mostSeeds)) > 0) continue
      console.log(`  no failure in ${mostSeeds} seeds`)
      process.exitCode = 1
    } finally {
      fs.rmSync(copy, { recursive: true })
    }
  }
}

function simulatorIn(folder) {
  return require(join(folder, 'dist/testing/simulator/simulate.js')).simulate
}

async function search(ablated, intact, mostSeeds) {
  let found = 0
  for (let seed = 1; seed <= mostSeeds && found < failuresWanted; seed++) {
    const { violation } = await ablated({ seed })
    if (!violation) continue
    if (violation.invariant === 'no-internal-error') {
      throw new Error(`The patch no longer fits the code. Seed ${seed}: ${violation.message}`)
    }
    if ((await intact({ seed })).violation) throw new Error(`Seed ${seed} fails with no patch too.`)
    console.log(`  seed ${seed}: ${violation.invariant}: ${violation.message}`)
    found++
  }
  return found
}

main(Number(process.argv[2] ?? 2000)).catch((error) => {
  console.error(error.message)
  process.exitCode = 2
})
