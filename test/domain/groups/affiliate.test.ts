import { aGroup, given } from '../../../src/testing/index.js'
import {
  admin,
  affiliate,
  deaffiliate,
  dispatcher,
  east,
  engine1,
  incident,
  mayRegroup,
  north,
  outsider,
  regroup,
  twoGroups,
} from './fire.js'

const past = given(aGroup(north, { members: [engine1, mayRegroup(dispatcher)] }))
const from = (contact) => affiliate(engine1, north, { contact })
const leave = (contact?) => deaffiliate(engine1, north, { contact })
const isAffiliated = ({ queries }) => queries.member(engine1).groups[0].affiliated

test('a member affiliates themselves, and a second time changes nothing', () => {
  const affiliated = past
    .when(affiliate(engine1, north))
    .thenEvents({ type: 'Affiliated', group: north, user: engine1 })
  expect([isAffiliated(past), isAffiliated(affiliated)]).toEqual([false, true])
  affiliated
    .when(affiliate(engine1, north, { user: engine1 }))
    .thenAccepted()
    .thenEvents()
})

test('a member stays affiliated until their last contact leaves', () => {
  const one = past
    .after(from('radio'), from('phone'))
    .when(leave('radio'))
    .thenEvents({ type: 'Deaffiliated', group: north, user: engine1, contact: 'radio' })
  expect(isAffiliated(one)).toBe(true)
  one.when(leave('radio')).thenRefused('not-affiliated')
  expect(isAffiliated(one.after(leave('phone')))).toBe(false)
})

test('an affiliation without a contact counts as one more contact', () => {
  for (const both of [
    [from('radio'), from(undefined)],
    [from(undefined), from('radio')],
  ]) {
    const { answer } = past.after(both).when(from(undefined)).thenEvents()
    expect(answer).toEqual({ outcome: 'accepted' })
    expect(isAffiliated(past.after(both, leave('radio')))).toBe(true)
  }
})

test('de-affiliating without a contact ends all of them', () => {
  expect(isAffiliated(past.after(from('radio'), from('phone'), leave()))).toBe(false)
})

test('a member has at most 32 contacts in a group', () => {
  const full = past.after(Array.from({ length: 32 }, (_, index) => from(`radio ${index}`)))
  full.when(from('radio 0')).thenAccepted()
  full
    .when(from('phone'))
    .thenRefused('too-many-contacts', { group: north, field: 'contact', message: /32 contacts/ })
})

test('only an administrator acts for another member', () => {
  const user = engine1
  past
    .when(affiliate(dispatcher, north, { user }))
    .thenRefused('not-authorised', { message: /act for a member/ })
  const affiliated = past
    .when(affiliate(admin, north, { user }))
    .thenEvents({ type: 'Affiliated', group: north, user })
  affiliated.when(deaffiliate(dispatcher, north, { user })).thenRefused('not-authorised')
  affiliated.when(deaffiliate(admin, north, { user })).thenEventTypes('Deaffiliated')
})

test('only members affiliate, and an administrator is no exception', () => {
  past
    .when(affiliate(outsider, north))
    .thenRefused('not-a-member', { group: north, message: /outsider.* not a member/ })
  past.when(affiliate(admin, north)).thenRefused('not-a-member')
  past.when(affiliate(admin, north, { user: outsider })).thenRefused('not-a-member')
  past.when(affiliate('sip:Engine-1@fire.example', north)).thenRefused('not-a-member')
})

test('whoever is not affiliated cannot de-affiliate', () => {
  past.when(leave()).thenRefused('not-affiliated', { group: north, message: /is not affiliated/ })
})

test('members affiliate to a constituent, not to its temporary group', () => {
  twoGroups().after(regroup()).when(affiliate(engine1, incident)).thenRefused('group-is-temporary')
  past.when(affiliate(engine1, east)).thenRefused('unknown-group')
})
