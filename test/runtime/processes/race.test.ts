import { newSite, stores } from './site.js'

const count = Number(process.env.RACE_COMMANDS ?? 40)

test.each(stores)(
  'four processes racing over 20 groups keep every invariant on %s',
  async (kind) => {
    const site = await newSite(kind)
    const options = { takeoverMs: 600_000, deliveryTimeoutMs: 600_000 }
    const workers = [0, 1, 2, 3].map((seed) => site.start({ seed, count, senders: 4, options }))
    await Promise.all(workers.map(({ said }) => said('open')))
    site.double?.failAtRandom({ seed: 1, rate: 0.08 })
    for (const { child } of workers) child.send('go')
    expect(await Promise.all(workers.map(({ exited }) => exited))).toEqual(Array(4).fill([0, null]))
    site.double?.calm()

    const { events, delivered } = await site.check()
    expect(site.entries('answered')).toHaveLength(4 * count)
    expect(events.filter(({ type }) => type === 'RegroupTornDown').length).toBeGreaterThan(2)
    expect(
      events.filter(({ refusal }) => refusal?.code === 'already-regrouped').length,
    ).toBeGreaterThan(2)
    if (site.double) {
      expect(new Set(site.double.injected).size).toBeGreaterThan(2)
    } else {
      expect(new Set(delivered.map(({ id }) => id)).size).toBe(delivered.length)
      expect([...site.entries('rejected'), ...site.entries('reported')]).toEqual([])
    }
  },
  120_000 + 2000 * count,
)
