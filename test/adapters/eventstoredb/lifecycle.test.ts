import { randomUUID } from 'node:crypto'
import { openSystem } from '../../../src/index.js'
import {
  accepted,
  affiliate,
  by,
  collect,
  create,
  regroup,
  sendAll,
  teardown,
  units,
  uri,
} from '../../runtime/fixtures.js'
import { until } from '../../support/stored-events.js'
import { afterTest, describeOnDouble, newDouble, open, realServer } from './server.js'

/** Each test has a system of its own, since a real server keeps what earlier runs wrote. */
async function newSite() {
  const double = realServer ? undefined : await newDouble()
  const id = `test-${randomUUID()}.example`
  const delivered = []
  async function start(options = {}) {
    const store = await open(realServer ?? double.connectionString)
    const deliver = (message) => void delivered.push(message)
    const system = await openSystem({
      id,
      store,
      administrators: [by],
      deliver,
      takeoverMs: 600_000,
      ...options,
    })
    afterTest(system.close)
    return { ...system, store }
  }
  return { double, stream: `mcregroup-${id}`, delivered, start }
}

describe(realServer ? 'on a real server' : 'on the double', () => {
  test('a regroup is formed, followed live, restored from a snapshot and torn down', async () => {
    const { start, delivered, stream } = await newSite()
    const [one, other] = [await start({ snapshotEvery: 4 }), await start()]
    await sendAll(one, create('a', ['one']), create('b', ['two']), affiliate('one', 'a'))
    const request = regroup('t', ['a', 'b'], { id: 'r1', priority: 200 })
    const answer = await one.send(request)
    await until(() => other.route(uri('a'), uri('one'))?.group === uri('t'))
    await one.close()
    expect(await collect(other.store.loadSnapshot(stream))).toHaveLength(3)

    const errors = []
    const restarted = await start({ onError: (error) => errors.push(error) })
    expect(restarted.group(uri('t')).configuration.services.mcptt.priority).toBe(200)
    expect(await restarted.send(request)).toEqual(answer)
    await sendAll(restarted, teardown('t'))
    await until(() => other.head().hash === restarted.head().hash)
    expect(other.route(uri('a'), uri('one')).group).toBe(uri('a'))
    expect(errors).toEqual([])
    expect(
      delivered.filter(({ regroupId }) => regroupId).map(({ type, to }) => `${type} ${to}`),
    ).toEqual([
      'RegroupNotify service-server',
      'RegroupNotify members',
      'TeardownNotify service-server',
      'TeardownNotify members',
    ])
  })

  test('racing requests for one group have exactly one winner', async () => {
    const { start } = await newSite()
    const systems = [await start(), await start(), await start()]
    await sendAll(systems[0], ...['shared', 'g0', 'g1', 'g2'].map((name) => create(name)))
    const answers = await Promise.all(
      systems.map((system, n) => system.send(regroup(`t${n}`, [`g${n}`, 'shared']))),
    )
    expect(answers.map(({ code, outcome }) => code ?? outcome).sort()).toEqual([
      'accepted',
      'already-regrouped',
      'already-regrouped',
    ])
  })

  test("a group of 20,000 fits the server's limit", async () => {
    const { start } = await newSite()
    const options = { deliver: undefined, snapshotEvery: 0 }
    await sendAll(
      await start(options),
      create(
        'large',
        units(20_000).map((unit) => `${unit}-on-duty`),
      ),
    )
    expect((await start(options)).definition(uri('large')).members).toHaveLength(20_000)
  })
})

describeOnDouble('a system under faults', () => {
  test.each(['lost-reply', 'late-commit', 'held-commit', 'not-leader', 'unavailable'])(
    'answers once after %s',
    async (fault) => {
      const { start, double, stream } = await newSite()
      const system = await start({ deliver: undefined })
      await sendAll(system, create('a'))
      double.failNext(fault, { on: ['append'] })
      expect(await system.send(create('b'))).toMatchObject(accepted)
      double.landHeldCommits()
      expect([double.injected, double.log.head(stream)]).toEqual([[fault], 1])
    },
  )

  test('does not start on a truncated stream, even from a snapshot', async () => {
    const { start, double, stream } = await newSite()
    const system = await start({ snapshotEvery: 1 })
    await sendAll(system, create('a'), create('b'))
    await system.close()
    double.log.setMetadata(stream, { $tb: 1 })
    await expect(start()).rejects.toMatchObject({ code: 'history-incomplete' })
  })
})
