import { Answer, RefusalCode } from '../../../src/domain/events/answers.js'
import { Envelope } from '../../../src/domain/events/envelope.js'
import { clipped, summarised } from '../../../src/domain/events/summary.js'
import { fault, read } from '../codec/reading.js'
import { admin, incident, level, mcptt } from '../groups/fire.js'

const at = '2026-03-01T12:00:00.000Z'
const accepted = {
  outcome: 'accepted',
  regroupId: 'r',
  temporaryGroup: incident,
  configuration: { name: '', ...mcptt(level) },
  warnings: [],
}

test('an envelope has its version, time, sender and cause, and may have a receipt', () => {
  const least = { version: 1, at, by: admin, $causationId: 'c' }
  const receipt = { digest: 'ab', until: at, answer: accepted }
  const most = { ...least, $correlationId: 'r', previous: 'cd', part: 1, more: true, receipt }
  expect([read(Envelope, least), read(Envelope, most)]).toEqual([least, most])
  expect(fault(Envelope, { ...least, version: 3 }).field).toBe('version')
})

test('a stored refusal cannot name a temporary group', () => {
  const refused = { outcome: 'refused', code: 'not-authorised', message: '' }
  expect([refused, { ...refused, temporaryGroup: incident }].map(Answer.is)).toEqual([true, false])
})

test('every code of the first release stays readable, as histories hold them', () => {
  const codes = `
    invalid-command command-id-reused not-authorised unknown-group group-id-in-use
    group-is-temporary invalid-configuration too-many-members too-many-contacts not-a-member
    not-affiliated version-conflict too-few-groups template-and-configuration key-id-required
    unknown-key key-in-use no-local-group constituent-is-temporary already-regrouped
    preconfigured-only not-preconfigured in-emergency no-common-service service-not-common
    below-security-floor request-not-met not-temporary cancelled unknown-template
    too-many-templates partner-refused partner-unreachable withdrawn released invalid-message
    unknown-partner unknown-regroup not-your-regroup no-hold unknown-profile profile-disabled
    unknown-ue group-regrouped draining no-call not-in-call call-pending broadcast-in-progress`
  expect(
    codes
      .trim()
      .split(/\s+/)
      .filter((code) => !RefusalCode.is(code)),
  ).toEqual([])
})

describe('the record of a refusal', () => {
  /** Each takes 128 characters of a list, with its quotes and comma, so eight fill 1,024. */
  const ids = (length) => Array.from({ length }, (_, index) => String(index).padStart(125, '0'))
  const padded = (event, size) => ({
    ...event,
    pad: 'x'.repeat(size - JSON.stringify([{ ...event, pad: '' }]).length),
  })

  test('stays whole up to 8,192 characters, and then keeps the start of its groups', () => {
    const groupsAt = (size, count) => summarised([padded({ groups: ids(count) }, size)])[0].groups
    expect(groupsAt(8192, 9)).toEqual(ids(9))
    expect(groupsAt(8193, 9)).toEqual(ids(8))
    expect(groupsAt(8193, 8)).toEqual(ids(8))
  })

  test.each(['request', 'amendment'])('names what it cut from a large %s', (part) => {
    const small = { reason: 'x'.repeat(2000), security: padded({}, 1026) }
    const asked = { ...small, users: ids(70), template: padded({}, 1027) }
    const abridged = [
      { field: 'users', size: 70 * 128 + 1 },
      { field: 'template', size: 1025 },
    ]
    expect(summarised([{ [part]: asked }, { [part]: small }])).toEqual([
      { [part]: { ...small, users: ids(8), abridged } },
      { [part]: small },
    ])
  })

  test('quotes at most 1,024 characters, and never half of one', () => {
    const x = (length) => 'x'.repeat(length)
    expect([x(1024), x(1025), `${x(1022)}🚒x`, `🚒${x(1023)}`].map(clipped)).toEqual([
      x(1024),
      `${x(1023)}…`,
      `${x(1022)}…`,
      `🚒${x(1021)}…`,
    ])
  })
})
