// Few values for each setting, so that ties and clashes are common. Among them are 0, false and ''.
import fc from 'fast-check'

export const someOf = (fields, requiredKeys = []) =>
  fc.record(fields, { requiredKeys, noNullPrototype: true })
const seldom = (value) => fc.oneof({ arbitrary: fc.constant({}), weight: 3 }, someOf(value))
const both = (a, b) => fc.tuple(a, b).map(([one, other]) => ({ ...one, ...other }))

export const priority = fc.constantFrom(0, 10, 200, 255)
const flags = { protectMedia: fc.boolean(), protectControl: fc.boolean() }
export const security = someOf(flags)

const service = (others) => both(someOf({ priority, ...flags }), seldom(others))
const encodings = fc.subarray(['AMR-WB', 'EVS'])
const services = {
  mcptt: service({
    inviteMembers: fc.boolean(),
    maxParticipants: fc.nat(1),
    voiceEncodings: encodings,
  }),
  mcvideo: service({ resolutions: fc.constantFrom('', '1280x720'), audioEncodings: encodings }),
  mcdata: service({ allowShortData: fc.boolean() }),
}
const name = fc.constantFrom('', 'North', 'Incident')
const common = seldom({
  owner: name,
  offNetwork: someOf({ layer2GroupId: fc.constantFrom('01', '02'), pdnType: fc.constant('IPv4') }),
  extensions: fc.subarray([
    { namespace: 'urn:example', name: 'a' },
    { namespace: '', name: 'b' },
  ]),
})

const offering = (these, one) =>
  someOf({ name, services: someOf(these, [one]) }, ['name', 'services'])

/** Most offer MCPTT, so that most pairs have a service in common. */
export const configuration = both(
  fc.oneof(
    { arbitrary: offering(services, 'mcptt'), weight: 15 },
    offering({ mcdata: services.mcdata }, 'mcdata'),
  ),
  common,
)
export const template = both(someOf({ name, services: someOf(services) }), common)
