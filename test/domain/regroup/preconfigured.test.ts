import { aGroup } from '../../../src/testing/index.js'
import { east, eventOf, key, level, mcptt, north, regroup, twoGroups, uri } from '../groups/fire.js'

const lender = uri('major-incident')
const both = { services: { mcptt: { priority: 200 }, mcvideo: {} } }
const withLender = (traits = {}) =>
  twoGroups(both, both)
    .after(
      aGroup(lender, {
        preconfiguredOnly: true,
        groupMasterKeyId: key,
        ...mcptt({ priority: 9 }),
        ...traits,
      }),
    )
    .delivered()
const borrow = (fields = {}) => regroup({ preconfiguredGroup: lender, ...fields })
const field = 'preconfiguredGroup'

test('a preconfigured group lends its settings, its services and its key', () => {
  const configuration = { name: 'major-incident', ...mcptt({ ...level, priority: 9 }) }
  const outcome = withLender()
    .with({ keyPool: ['ffffffff'] })
    .when(borrow())
  expect(outcome.answer).toHaveProperty('configuration', configuration)
  expect(eventOf(outcome, 'RegroupMerged').sources).toMatchObject([
    { source: 'group', rule: 'preconfigured', group: lender, version: 1 },
  ])
  const told = { configuration, groupMasterKeyId: key, preconfiguredGroup: lender }
  outcome.whenDelivered().thenMessages({ to: 'service-server' }, told, told)
})

test('it is the only source of settings and key', () => {
  const others = [
    { template: {} },
    { configuration: { name: '', ...mcptt() } },
    { groupMasterKeyId: key },
    { keyFromPool: true },
  ]
  for (const other of others) {
    withLender()
      .when(borrow(other))
      .thenRefused('template-and-configuration', { field, message: /brings its own/ })
  }
})

test('it must exist, and be for preconfigured use only', () => {
  withLender()
    .when(borrow({ preconfiguredGroup: east }))
    .thenRefused('unknown-group', { group: east, field })
  withLender()
    .when(borrow({ preconfiguredGroup: north }))
    .thenRefused('not-preconfigured', { group: north, field, message: /an ordinary group/ })
})

test('it must have a key', () => {
  withLender({ groupMasterKeyId: undefined })
    .when(borrow())
    .thenRefused('key-id-required', { message: `${lender} needs a groupMasterKeyId.` })
})

test('it must have the requested services, or one that the groups share', () => {
  withLender()
    .when(borrow({ services: ['mcvideo'] }))
    .thenRefused('invalid-configuration', { field })
  withLender({ services: { mcdata: {} } })
    .when(borrow())
    .thenRefused('invalid-configuration', { field })
})

test('it serves several regroups at once only where the operator lets them share its key', () => {
  const [second, others] = [uri('second'), [uri('hill'), uri('dale')]]
  const first = withLender().after(
    others.flatMap((group) => aGroup(group)),
    borrow(),
  )
  const next = borrow({ temporaryGroup: second, groups: others })
  first.when(next).thenRefused('key-in-use', { field })
  const both = first.with({ sharePreconfiguredKeys: true }).when(next).thenAccepted()
  const { by } = next
  const end = (group) => ({ type: 'RequestTeardown', by, group })
  const reuse = { type: 'SetGroupKey', by, group: north, groupMasterKeyId: key }
  const rekeyed = both.after({ ...reuse, group: lender, groupMasterKeyId: '0000beef' })
  const ids = [borrow().temporaryGroup, second]
  for (const ended of ids) rekeyed.after(end(ended)).when(reuse).thenRefused('key-in-use')
  rekeyed.after(ids.map(end)).when(reuse).thenAccepted()
})
