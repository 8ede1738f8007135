// What a refused command leaves in the store.
import { collect, create, regroup, sendAll, site, stream, uri } from './fixtures.js'

const long = (count, name) =>
  Array.from({ length: count }, (_, n) => uri(`${name}-${n}`.padEnd(200, 'x')))
const names = long(256, 'group')
const extensions = [{ namespace: '', name: 'x', text: 'a'.repeat(60_000) }]
const settings = { name: 'Large', services: { mcptt: {} }, extensions }
const members = long(2000, 'user').map((user) => ({ user }))
const asked = { groups: names, template: settings, configuration: settings }

test('no refusal stores more than 8 kB, whatever it was sent or names', async () => {
  const place = site()
  const system = await place.open({ deliver: undefined })
  const by = system.settings.administrators[0]
  await Promise.all(names.map((group) => system.send(create('any', [], { group }))))
  await sendAll(
    system,
    { type: 'RequestRegroup', by, groups: names, temporaryGroup: uri('wide') },
    { type: 'SaveTemplate', by, name: 'large', template: settings },
  )
  for (const command of [
    { type: 'RequestRegroup', ...asked },
    { type: 'StartBroadcast', ...asked },
    { type: 'RequestRegroup', groups: names.slice(0, 2), savedTemplate: 'large' },
    { type: 'RequestUserRegroup', users: long(2000, 'user'), configuration: settings },
    { type: 'AmendRegroup', group: uri('wide'), add: long(1000, 'more'), remove: names },
    { type: 'SavePlan', name: 'mine', request: { groups: names, template: settings } },
    { type: 'RequestTeardown', group: uri('wide') },
    { type: 'SaveTemplate', name: 'mine', template: settings },
    { type: 'SyncGroup', group: names[0], members, configuration: settings },
    { type: 'StoreUeConfiguration', ue: 'ue', users: long(1000, 'user') },
  ]) {
    const from = system.head().revision + 1
    const answer = await system.send({ ...command, by: uri('stranger'), id: `id-${from}` })
    const stored = (await collect(place.store.read(stream, from))).flat()
    const bytes = stored.map(({ data, envelope }) => data + envelope).join('').length
    expect([command.type, answer.outcome, bytes > 0 && bytes < 8000]).toEqual([
      command.type,
      'refused',
      true,
    ])
  }
  expect(system.regroups()).toMatchObject([{ groups: names, status: 'active' }])
})

test("a refusal's message is cut short, and never within a character", async () => {
  const policy = () => ({ code: 'no', message: `${'a'.repeat(1022)}🚒`.repeat(4) })
  const system = await site().open({ policy })
  await sendAll(system, create('a'), create('b'))
  const { message } = await system.send(regroup('t', ['a', 'b']))
  expect(message).toBe(`${'a'.repeat(1022)}…`)
})

test('an ordinary refused request is kept whole, and a large one says what is missing', async () => {
  const place = site()
  const system = await place.open()
  const template = { name: 'Flood', services: { mcptt: { priority: 9 } } }
  const groups = Array.from({ length: 40 }, (_, n) => `group-${n}`)
  await system.send(regroup('t', groups, { template }))
  await system.send(regroup('t', [], { groups: names, template: settings, priority: 7 }))
  const [ordinary, , large] = (await place.events()).map(({ event }) => event)
  expect(ordinary.request).toEqual({ temporaryGroup: uri('t'), groups: groups.map(uri), template })
  expect(large.request).toEqual({
    temporaryGroup: uri('t'),
    priority: 7,
    groups: names.slice(0, 4),
    abridged: expect.arrayContaining([
      { field: 'groups', size: JSON.stringify(names).length },
      { field: 'template', size: JSON.stringify(settings).length },
    ]),
  })
})
