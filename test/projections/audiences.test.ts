import { aGroup, aRegroup, given } from '../../src/testing/index.js'
import { engine1, engine2, incident, key, ladder, mcptt, uri } from '../domain/groups/fire.js'

// A few constituents and many are looked up in different ways.
test.each([3, 12])('among %i constituents, a notify names the first of a member’s own', (count) => {
  const others = Array.from({ length: count - 3 }, (_, index) => uri(`other-${index}`))
  const [first, middle, last, outside] = ['first', 'middle', 'last', 'outside'].map(uri)
  const unprotected = mcptt({ protectMedia: false })
  const { messages } = given(
    aGroup(outside, { affiliated: [engine1, ladder] }),
    aGroup(last, { affiliated: [engine2, ladder] }),
    aGroup(middle, { members: [ladder], ...unprotected }),
    aGroup(first, { affiliated: [engine1], ...unprotected }),
    ...others.map((group) => aGroup(group)),
  )
    .delivered()
    .after(
      aRegroup(incident, [first, ...others, middle, last], { template: {}, groupMasterKeyId: key }),
    )
    .whenDelivered()

  expect(messages.filter(({ to }) => to === 'members')).toMatchObject([
    { users: [engine1], constituent: first, securityLowered: false, template: {} },
    { users: [engine2], constituent: last, securityLowered: true, template: {} },
    { users: [ladder], constituent: middle, securityLowered: true, configuration: {} },
  ])
})
