import * as E from 'fp-ts/lib/Either.js'
import shipped from '../../../docs/openapi.json'
import { routes } from '../../../src/adapters/http/routes.js'
import { decodeByType } from '../../../src/domain/codec/decode.js'
import { commandCodecs } from '../../../src/domain/commands/commands.js'
import { faultsAgainst } from './contract.js'
import { north, openSite, south, uri } from './site.js'

const commands = shipped.paths['/v1/commands'].post.requestBody.content['application/json'].schema

test('the file that ships is the one served; after a change, run node scripts/openapi.js', async () => {
  const { get } = await openSite()
  expect(shipped).toEqual((await get(undefined, '/openapi.json')).json)
})

test('it has every route under a name of its own, and every command', () => {
  const operations = Object.values(shipped.paths).flatMap((item) => Object.values(item))
  expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(routes.length)
  expect(commands.oneOf.map(({ $ref }) => $ref.split('/').pop())).toEqual(
    Object.keys(commandCodecs),
  )
})

test('every field has a type, and every reference leads to a schema', () => {
  const untyped = []
  JSON.stringify(shipped, (key, value) => {
    if (key === '$ref' && !shipped.components.schemas[value.split('/').pop()]) untyped.push(value)
    if (key !== 'properties') return value
    for (const [name, { type, $ref, anyOf, enum: values }] of Object.entries(value)) {
      if (!(type ?? $ref ?? anyOf ?? values)) untyped.push(name)
    }
    return value
  })
  expect(untyped).toEqual([])
})

const regroup = { type: 'RequestRegroup', groups: [north, south] }
const nested = { namespace: 'urn:x', name: 'a', children: [{ namespace: 'urn:x', name: 'b' }] }

test.each([
  [
    true,
    {
      ...regroup,
      priority: 255,
      groupMasterKeyId: '0A1B2C3D',
      expiresAt: '2030-01-01T10:00+01:00',
    },
  ],
  [
    true,
    { ...regroup, template: { services: { mcptt: { hangTimer: 'PT5S' } }, extensions: [nested] } },
  ],
  [false, { ...regroup, template: { extensions: [{ ...nested, children: [{}] }] } }],
  [false, { ...regroup, template: { services: { mcptt: { hangTimer: '5s' } } } }],
  [false, { ...regroup, priority: 256 }],
  [false, { ...regroup, services: [] }],
  [false, { ...regroup, security: { protectmedia: false } }],
  [false, { type: 'SetGroupStatus', group: north, status: 'calm' }],
  [false, { type: 'Affiliate' }],
])('the schema and the system agree that a command is valid: %s (%#)', (valid, command) => {
  expect(faultsAgainst(commands, command).length === 0).toBe(valid)
  expect(E.isRight(decodeByType(commandCodecs, { ...command, by: uri('admin') }))).toBe(valid)
})
