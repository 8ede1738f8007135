// Contestants take turns, each in a process of its own, so that they share no heap or compiled code
// and a slow spell of the machine falls on all of them.
const { fork } = require('node:child_process')

/** `start` must be exported under its own name, since the child has to find it again. */
async function launch(start, options) {
  const file = Object.values(require.cache).find(
    (module) => module.exports !== undefined && Object.values(module.exports).includes(start),
  ).filename
  const child = fork(require.resolve('./child.js'), { execArgv: ['--expose-gc'] })
  const ask = (request, details) =>
    new Promise((resolve, reject) => {
      const died = () => reject(new Error(`${start.name} failed; the cause is above.`))
      child.once('exit', died)
      child.once('message', ({ result }) => {
        child.off('exit', died)
        resolve(result)
      })
      child.send({ request, details })
    })
  const result = await ask('start', { file, name: start.name, options })
  async function close(label) {
    const profile = await ask('close')
    if (profile) console.log(`\n  Profile of ${label}\n${profile}`)
    child.disconnect()
  }
  return { result, round: () => ask('round'), close }
}

/** Runs a function in a new process, and gives its result. */
async function once(start, options) {
  const { result, close } = await launch(start, options)
  await close(start.name)
  return result
}

/**
 * `start(options)` sets a contestant up and returns its `round`. The first round warms it up and
 * does not count. One that `isSlow` runs a single round. Gives each contestant's results by name.
 */
async function contest(contestants, rounds) {
  const running = new Map()
  for (const { name, start, options, isSlow } of contestants) {
    const child = await launch(start, options)
    if (!isSlow) await child.round()
    running.set(name, child)
  }
  const results = await inTurns(contestants, rounds, ({ name }) => running.get(name).round())
  for (const [name, child] of running) await child.close(name)
  return results
}

/** As `contest`, but each round is `start(options)` in a new process. */
function coldContest(contestants, rounds) {
  return inTurns(contestants, rounds, ({ start, options }) => once(start, options))
}

async function inTurns(contestants, rounds, play) {
  const results = Object.fromEntries(contestants.map(({ name }) => [name, []]))
  for (let round = 0; round < rounds; round++) {
    for (const one of round % 2 === 0 ? contestants : contestants.toReversed()) {
      if (round === 0 || !one.isSlow) results[one.name].push(await play(one))
    }
  }
  return results
}

module.exports = { coldContest, contest, once }
