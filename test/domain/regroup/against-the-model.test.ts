import fc from 'fast-check'
import { aGroup, aRegroup, given } from '../../../src/testing/index.js'
import * as some from '../configuration/arbitraries.js'
import { flat, merged, outcomeOf, someTemplateReaches } from '../configuration/model.js'
import { incident, key, ladder, uri } from '../groups/fire.js'

const seldom = (value) => fc.oneof({ arbitrary: fc.constant(undefined), weight: 7 }, value)
const constituents = fc
  .array(
    some.someOf({ configuration: some.configuration, securityFloor: seldom(some.security) }, [
      'configuration',
    ]),
    { minLength: 2, maxLength: 4 },
  )
  .map((list) =>
    list.map((one, index) => ({
      ...one,
      group: uri(`group-${index}`),
      crew: uri(`crew-${index}`),
    })),
  )
const asked = some.someOf({
  priority: some.priority,
  security: some.security,
  services: seldom(fc.subarray(['mcptt', 'mcvideo'], { minLength: 1 })),
})
const kinds = {
  neither: some.someOf({ groupMasterKeyId: fc.constant(key) }),
  'a configuration': some.configuration.map((configuration) => ({
    configuration,
    groupMasterKeyId: key,
  })),
  'a template': some.template.map((template) => ({ template, groupMasterKeyId: key })),
}

/** Each group has a crew of its own, and the ladder is in all but the first. */
function regrouped(groups, request, settings) {
  const created = groups.map(({ group, crew, configuration, securityFloor }, index) =>
    aGroup(group, {
      ...configuration,
      securityFloor,
      affiliated: index > 0 ? [crew, ladder] : [crew],
    }),
  )
  const ids = groups.map(({ group }) => group)
  return given(created)
    .with(settings)
    .when(aRegroup(incident, ids, request))
}

/** Runs the check on random cases, and gives all the labels that it returned. */
function forAnyCase(kind, check) {
  const labels = new Set()
  fc.assert(
    fc.property(
      constituents,
      asked,
      kinds[kind],
      seldom(fc.constant(true)),
      (groups, levels, settings, strictRequests) => {
        const request = { ...levels, ...settings }
        const expected = outcomeOf(request, groups, { strictRequests })
        const actual = regrouped(groups, request, { strictRequests })
        for (const label of check({ groups, request, expected, actual })) labels.add(label)
      },
    ),
    { seed: 23280, numRuns: 150 },
  )
  return [...labels].sort()
}

function checkAnswer({ request, expected, actual: { answer, events } }) {
  if (expected.code) {
    expect(answer).toMatchObject(expected)
    return [expected.code]
  }
  expect(flat(answer.configuration)).toEqual(expected.values)
  expect(answer.warnings.map(({ code, group, field }) => [code, group ?? field])).toEqual([
    ...expected.lowered.map((group) => ['security-lowered', group]),
    ...expected.unmet.map((field) => ['request-not-met', field]),
    ...(expected.isProtected && !request.groupMasterKeyId ? [['no-key', undefined]] : []),
  ])
  const { sources } = events.find(({ type }) => type === 'RegroupMerged')
  expect(sources.flatMap(({ settings }) => settings).sort()).toEqual(
    Object.keys(expected.values).sort(),
  )
  return answer.warnings.map(({ code }) => code)
}

function checkMembers({ groups, request, expected, actual }) {
  if (expected.code) return []
  const { messages, queries } = actual.whenDelivered()
  const notifies = messages.filter(({ type, to }) => type === 'RegroupNotify' && to === 'members')
  const members = [...groups.map((one) => [one.crew, [one]]), [ladder, groups.slice(1)]]
  return members.map(([user, own]) => {
    const [notify, ...more] = notifies.filter(({ users }) => users.includes(user))
    const { template, configuration, services } = notify
    const onHandset = template
      ? merged(template, own[0].configuration, services)
      : flat(configuration ?? queries.configurationFor(incident, user).configuration)
    expect(onHandset).toEqual(expected.values)

    const mergeWillDo =
      request.template && own.length === 1 && someTemplateReaches(expected, own[0].configuration)
    const carried = mergeWillDo
      ? 'template'
      : (request.template ?? request.configuration)
        ? 'configuration'
        : 'nothing'
    expect([
      more,
      !!template,
      !!configuration,
      notify.constituent,
      notify.securityLowered,
      notify.groupMasterKeyId,
    ]).toEqual([
      [],
      carried === 'template',
      carried === 'configuration',
      own[0].group,
      own.some(({ group }) => expected.lowered.includes(group)),
      request.groupMasterKeyId,
    ])
    return carried
  })
}

test('for each kind of request, the answer is the one that the model gives', () => {
  const always = [
    'below-security-floor',
    'no-common-service',
    'security-lowered',
    'service-not-common',
  ]
  expect(forAnyCase('neither', checkAnswer)).toEqual([...always, 'no-key'].sort())
  expect(forAnyCase('a configuration', checkAnswer)).toEqual(
    [...always, 'invalid-configuration'].sort(),
  )
  expect(forAnyCase('a template', checkAnswer)).toEqual([...always, 'request-not-met'].sort())
})

test('every notified member ends with exactly the stored configuration', () => {
  expect(forAnyCase('a template', checkMembers)).toEqual(['configuration', 'template'])
  expect(forAnyCase('a configuration', checkMembers)).toEqual(['configuration'])
  expect(forAnyCase('neither', checkMembers)).toEqual(['nothing'])
})
