// Nothing is stored without the manual saying who acts on it.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { rightsTo } from '../../src/adapters/http/visibility.js'
import { omaActions } from '../../src/adapters/xml/rules.js'
import { schemaOf } from '../../src/domain/codec/shape.js'
import { Configuration } from '../../src/domain/configuration/configuration.js'
import { Member, Rule } from '../../src/domain/configuration/policy.js'
import { Profile } from '../../src/domain/configuration/profile.js'
import { InitialConfiguration, OnlineConfiguration } from '../../src/domain/configuration/ue.js'
import { policyFields } from '../../src/domain/events/groups.js'
import { projectRoot } from '../support/cli.js'
import { read } from './pages.js'

const whole = (codec) => schemaOf(codec, whole)
/** The names of the values in an object, at any depth. */
const leavesOf = ({ properties }) =>
  Object.entries<{ properties? }>(properties).flatMap(([name, inner]) =>
    inner.properties ? leavesOf(inner) : name,
  )

const { services, ...common } = whole(Configuration).properties
const stored = {
  'A group': leavesOf({ properties: common }),
  ...Object.fromEntries(
    Object.entries(services.properties).map(([name, schema]) => [`\`${name}\``, leavesOf(schema)]),
  ),
  'A member': leavesOf(whole(Member)),
  'A policy': Object.keys(policyFields),
  'A rule': leavesOf(whole(Rule)),
  'A profile': leavesOf(whole(Profile)),
  'A UE': [InitialConfiguration, OnlineConfiguration].flatMap((one) =>
    Object.keys(whole(one).properties),
  ),
  // OMA's, and those of the schema of TS 24.481.
  "A rule's actions": [
    ...omaActions,
    ...`on-network-allow-getting-member-list allow-MCPTT-emergency-call allow-imminent-peril-call
    allow-MCPTT-emergency-alert on-network-allow-getting-affiliation-list on-network-allow-conference-state
    mcvideo-allow-emergency-call mcvideo-allow-emergency-alert mcvideo-allow-imminent-peril-call
    mcvideo-on-network-allow-conference-state mcvideo-on-network-allow-getting-affiliation-list
    mcdata-allow-transmit-data-in-this-group mcdata-on-network-allow-getting-affiliation-list
    mcdata-allow-emergency-alert`.split(/\s+/),
  ],
}

function listed(what) {
  const row = read('docs/configuration.md')
    .split('\n')
    .find((line) => line.startsWith(`| ${what} `))
  const [ours, theirs] = row
    .split('|')
    .slice(2)
    .map((cell) => Array.from(cell.matchAll(/`([\w-]+)`/g), ([, name]) => name))
  return { ours, theirs }
}

test.each(Object.entries(stored))(
  "%s: each field is listed once, as ours or as the host's",
  (what, fields) => {
    const { ours, theirs } = listed(what)
    expect([...ours, ...theirs].sort()).toEqual([...new Set(fields)].sort())
  },
)

test('the actions that are listed as ours are those that the code reads', () => {
  const sources = readdirSync(join(projectRoot, 'src/domain'), { recursive: true })
    .filter((name) => String(name).endsWith('.ts'))
    .map((name) => read(`src/domain/${name}`))
  const text = [...sources, read('src/adapters/http/visibility.ts')].join()
  const named = text.match(/(?<=')(?:join-handling|[\w-]*allow-[\w-]+)(?=')/g)
  const all = new Set([...named, ...Object.values(rightsTo).flat(2)])
  expect(listed("A rule's actions").ours.sort()).toEqual([...all].sort())
})
