import { aGroup, aRegroup, given } from '../../../src/testing/index.js'
import { admin, north, syncNorth, teardown, uri } from '../groups/fire.js'

const [first, second, third] = ['0000000c', '0000000a', '0000000b']
const pairs = [1, 2, 3, 4].flatMap((pair) => [aGroup(uri(`a${pair}`)), aGroup(uri(`b${pair}`))])
const pooled = given(pairs).with({ keyPool: [first, second, third] })

const form = (pair, groupMasterKeyId?) =>
  aRegroup(uri(`t${pair}`), [uri(`a${pair}`), uri(`b${pair}`)], { groupMasterKeyId })
const end = (pair) => teardown({ group: uri(`t${pair}`) })
const keysInUse = ({ queries }) => queries.regroups().map((one) => one.groupMasterKeyId)

test('unused keys are taken in the order of the pool', () => {
  expect(keysInUse(pooled.after(form(1), form(2), form(3)))).toEqual([first, second, third])
})

test('a key that was never used goes before one that has been', () => {
  expect(keysInUse(pooled.after(form(1), end(1), form(1)))).toEqual([second])
})

test('the key that has rested longest goes first', () => {
  const rested = pooled.after(form(1), form(2), form(3), end(2), end(3), end(1))
  expect(keysInUse(rested.after(form(1), form(2), form(3)))).toEqual([second, third, first])
})

test('a key that a request names is not handed out, and then rests like any other', () => {
  expect(keysInUse(pooled.after(form(1, first), form(2), end(1), form(3)))).toEqual([second, third])
})

test('with the pool used up, a regroup forms without a key and with a warning', () => {
  const outcome = pooled
    .after(form(1), form(2), form(3))
    .when(form(4))
    .thenAccepted({ warnings: [{ code: 'no-key' }] })
  expect(keysInUse(outcome)).toEqual([first, second, third, undefined])
})

test('a named key must be in the pool, if the system has one', () => {
  pooled
    .when(form(1, 'ffffffff'))
    .thenRefused('unknown-key', { field: 'groupMasterKeyId', message: /ffffffff is not in/ })
  pooled.with({ keyPool: [] }).when(form(1, first)).thenRefused('unknown-key')
  pooled.when(form(1, first.toUpperCase())).thenAccepted()
  given(pairs).when(form(1, 'ffffffff')).thenAccepted()
})

test('no two regroups use one key, with or without a pool, and a refusal does not free it', () => {
  for (const past of [pooled, given(pairs)]) {
    past
      .after(form(1, first))
      .when(form(2, first))
      .thenRefused('key-in-use', { field: 'groupMasterKeyId', message: /Another regroup/ })
      .when(form(2, first))
      .thenRefused('key-in-use')
      .after(end(1))
      .when(form(2, first))
      .thenAccepted()
  }
})

test('settings that ask the pool for a key are refused when it has none free', () => {
  pooled
    .after(form(1), form(2), form(3))
    .when({ ...form(4), template: {}, keyFromPool: true })
    .thenRefused('key-id-required', { message: /the pool has none free/ })
})

test('a roster with a key that has been replaced is told which key its group has, if any', () => {
  const setKey = { type: 'SetGroupKey', by: admin, group: north, groupMasterKeyId: second }
  const sync = (groupMasterKeyId?) => syncNorth([], { groupMasterKeyId })
  const warning = (message) => ({
    warnings: [{ code: 'key-kept', group: north, field: 'groupMasterKeyId', message }],
  })
  given(sync(first), setKey)
    .when(sync(first))
    .thenAccepted(warning(RegExp(`keeps the key ${second}`)))
    .after(sync(second), sync())
    .when(sync(first))
    .thenAccepted(warning(/stays without a key/))
})

describe('an amendment', () => {
  const amend = (pair, fields) => ({
    type: 'AmendRegroup',
    by: admin,
    group: uri(`t${pair}`),
    ...fields,
  })

  test('lays the key that it replaces to rest, and its new key rests in turn', () => {
    const rekeyed = pooled.after(form(1), amend(1, { keyFromPool: true }))
    expect(keysInUse(rekeyed.after(form(2), form(3)))).toEqual([second, third, first])
    expect(keysInUse(rekeyed.after(end(1), form(1), form(2), form(3)))).toEqual([
      third,
      first,
      second,
    ])
  })

  test('that names no key keeps its own from others, and records none as replaced', () => {
    const renamed = pooled.after(form(1)).when(amend(1, { name: 'Mill' }))
    expect(renamed.events.at(-1).type).toBe('RegroupAmended')
    expect(renamed.events.at(-1).formerKeyId).toBeUndefined()
    renamed.when(form(2, first)).thenRefused('key-in-use')
  })
})

test('a key of the pool that two regroups borrowed rests from the end of the last', () => {
  const lender = uri('lender')
  const borrow = (pair) => ({ ...form(pair), preconfiguredGroup: lender })
  const past = pooled
    .with({ keyPool: [first, second], sharePreconfiguredKeys: true })
    .after(aGroup(lender, { preconfiguredOnly: true, groupMasterKeyId: first }))
    .after(borrow(1), borrow(2), end(1), form(3), end(3), end(2))
    .after({ type: 'DeleteGroup', by: admin, group: lender })
  expect(keysInUse(past.after(form(1), form(2)))).toEqual([second, first])
})
