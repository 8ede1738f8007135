import { setTimeout as sleep } from 'node:timers/promises'
import fc from 'fast-check'
import { newSite, stores } from './site.js'

const rounds = Number(process.env.KILL_ROUNDS ?? 3)
const seed = Number(process.env.KILL_SEED ?? 9)
const roundsPerStore = 20
const senders = 16

/** After how many answers, and how much later. With none, the process is still starting. */
const moments = fc.sample(
  fc.noBias(fc.record({ answers: fc.integer({ min: -10, max: 80 }), ms: fc.nat(40) })),
  { seed, numRuns: rounds },
)

test.each(stores)(
  'SIGKILL loses no answered command and no owed message on %s',
  async (kind) => {
    const total = { answers: 0, repeats: 0, events: 0, abandoned: 0 }
    for (let first = 0; first < rounds; first += roundsPerStore) {
      const site = await newSite(kind)
      for (const { answers, ms } of moments.slice(first, first + roundsPerStore)) {
        // Each process repeats what the last one had in doubt, and some of what it had answered.
        const last = site.entries('answered').reduce((most, { index }) => Math.max(most, index), 0)
        const { child, said, exited } = site.start({
          seed: 1000 * seed + first,
          from: Math.max(0, last - senders),
          senders,
          isBusy: ms % 4 !== 0,
        })
        if (answers <= 0) await said('loaded')
        else {
          await said('open')
          child.send('go')
          await said('answered', answers)
        }
        await sleep(ms)
        child.kill('SIGKILL')
        expect(await exited).toEqual([null, 'SIGKILL'])
      }
      const { events, abandoned } = await site.check()
      const answered = site.entries('answered')
      expect(site.entries('reported').filter((code) => code === 'store-corrupt')).toEqual([])
      total.answers += answered.length
      total.repeats += answered.length - new Set(answered.map(({ id }) => id)).size
      total.events += events.length
      total.abandoned += abandoned
    }
    expect(total.repeats).toBeGreaterThan(0)
    if (process.env.KILL_ROUNDS) console.log(`${rounds} kills on ${kind}:`, total)
  },
  60_000 + 120_000 * rounds,
)
