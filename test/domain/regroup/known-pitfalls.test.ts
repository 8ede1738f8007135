// Faults of a kind that has been reported against other regroup and patch software.
import { history } from '../../../src/audit/index.js'
import { openWorld } from '../../support/world.js'
import {
  engine1,
  incident,
  key,
  mcptt,
  north,
  regroup,
  south,
  teardown,
  twoGroups,
} from '../groups/fire.js'

async function fireWith(...names) {
  const { fire } = await openWorld()
  const groups = []
  for (const name of names) groups.push(await fire.group(name, ['engine-1']))
  return { fire, groups }
}

test('a temporary group formed again from other groups keeps nothing of the first', async () => {
  const { fire, groups } = await fireWith('north', 'south', 'east', 'west')
  const [, , east, west] = groups
  const first = await fire.send(regroup())
  await fire.send(teardown())
  const second = await fire.send(regroup({ groups: [east, west] }))
  await fire.restart()

  const entries = []
  for await (const entry of history(fire.store, { system: fire.id })) entries.push(entry)
  expect(entries).toMatchObject([
    {
      regroupId: first.regroupId,
      temporaryGroup: incident,
      groups: [north, south],
      status: 'torn-down',
    },
    {
      regroupId: second.regroupId,
      temporaryGroup: incident,
      groups: [east, west],
      status: 'active',
    },
  ])
  expect(second.regroupId).not.toBe(first.regroupId)
  expect(groups.map((group) => fire.system.route(group, engine1).group)).toEqual([
    north,
    south,
    incident,
    incident,
  ])
})

test('after a teardown a constituent is as it was, and the key identifier is free', () => {
  const before = twoGroups(mcptt({ priority: 10, hangTimer: 'PT5S' }))
  const request = regroup({
    template: mcptt({ priority: 200, protectMedia: false, hangTimer: 'PT1S' }),
    groupMasterKeyId: key,
  })
  const after = before.after(request).delivered().after(teardown())
  expect(after.queries.group(north)).toStrictEqual(before.queries.group(north))
  expect(after.queries.route(north, engine1)).toStrictEqual(before.queries.route(north, engine1))
  after.when(request).thenAccepted()
})

test('priorities 10 and 200 give 200, in either order', () => {
  const past = twoGroups(mcptt({ priority: 10 }), mcptt({ priority: 200 }))
  for (const groups of [
    [north, south],
    [south, north],
  ]) {
    past.when(regroup({ groups })).thenAccepted({ configuration: mcptt({ priority: 200 }) })
  }
})

test('priority 0 in a template is a value: it loses to 10, and the requester is told', () => {
  twoGroups(mcptt({ priority: 10 }), mcptt({ priority: 200 }))
    .when(regroup({ template: mcptt({ priority: 0 }), groupMasterKeyId: key }))
    .thenAccepted({
      configuration: mcptt({ priority: 10 }),
      warnings: [
        { code: 'request-not-met', field: 'services.mcptt.priority', requested: 0, actual: 10 },
      ],
    })
})

test('an empty string among the groups is refused by its place, and leaves no event', () => {
  twoGroups()
    .when(regroup({ groups: [north, '', south] }))
    .thenRefused('invalid-command', { field: 'groups[1]', message: /^groups\[1\] must be a sip:/ })
    .thenEvents()
})

test('the same command twice, also across a restart, forms one regroup and gets one answer', async () => {
  const { fire } = await fireWith('north', 'south')
  const command = regroup({ id: 'console-4/17', temporaryGroup: undefined })
  const [answer, twin] = await Promise.all([fire.send(command), fire.send(command)])
  expect(answer.outcome).toBe('accepted')
  expect(twin).toEqual(answer)
  await fire.restart()
  expect(await fire.send(command)).toEqual(answer)
  expect(await fire.send({ ...command, priority: 1 })).toMatchObject({ code: 'command-id-reused' })
  expect((await fire.events()).filter(({ type }) => type === 'RegroupRequested')).toHaveLength(1)
  expect(fire.system.regroups()).toHaveLength(1)
})
