import {
  aConfiguration,
  aGroup,
  aRegroup,
  administrator,
  given,
} from '../../../src/testing/index.js'
import { desk, engine, incident, ladder, north, south } from './cast.js'

const dispatchers = [desk, ladder].map((user) => ({ user, mayRegroup: true }))
const groups = given(
  aGroup(north, { members: [...dispatchers, engine] }),
  aGroup(south, { members: dispatchers }),
  aGroup('sip:west@fire.example', { members: [desk] }),
)
const name = 'Major fire'
const template = { name: 'Fire ground', services: { mcptt: { priority: 200 } } }
const save = (fields = {}) => ({ type: 'SaveTemplate', by: desk, name, template, ...fields })
const remove = (by = desk) => ({ type: 'DeleteTemplate', by, name })
const use = (fields = {}) =>
  aRegroup(incident, [north, south], {
    by: ladder,
    savedTemplate: name,
    groupMasterKeyId: '0000000a',
    ...fields,
  })
const saved = groups.after(save())

test('a dispatcher stores, lists, changes and deletes a named template', () => {
  const changed = groups
    .when(save())
    .thenEvents({ type: 'TemplateSaved', name, version: 1, owner: desk, template })
    .when(save())
    .thenAccepted()
    .thenEvents()
    .when(save({ template: {}, expectedVersion: 1 }))
    .thenEvents({ type: 'TemplateSaved', name, version: 2, owner: desk, template: {} })
  expect(changed.queries.templates()).toEqual([
    { name, version: 2, owner: desk, by: desk, template: {} },
  ])
  expect(
    changed.when(remove()).thenEvents({ type: 'TemplateDeleted', name }).queries.templates(),
  ).toEqual([])
})

test('only a dispatcher keeps templates, and only its owner or an administrator changes one', () => {
  groups
    .when(save({ by: engine }))
    .thenRefused('not-authorised', { message: /may regroup no group/ })
  groups.when(remove(engine)).thenRefused('not-authorised')
  saved
    .when(save({ by: ladder, template: {} }))
    .thenRefused('not-authorised', { field: 'name', message: /owner/ })
  saved.when(remove(ladder)).thenRefused('not-authorised')
  saved.when(remove(administrator)).thenAccepted()
  const { queries } = saved.after(save({ by: administrator, template: {} }))
  expect(queries.templates()).toMatchObject([{ owner: desk, by: administrator }])
  expect([desk, engine].map(queries.roles)).toEqual(
    [true, false].map((dispatcher) => ({ dispatcher, administrator: false, provider: false })),
  )
})

test('a stale version, an unknown name and a template past a limit are refused', () => {
  saved
    .when(save({ expectedVersion: 2 }))
    .thenRefused('version-conflict', { field: 'expectedVersion', message: /version 2/ })
  groups.when(save({ expectedVersion: 1 })).thenRefused('version-conflict')
  groups.when(remove()).thenRefused('unknown-template', { field: 'name', message: /"Major fire"/ })
  const long = { namespace: 'urn:x', name: 'x', text: 'x'.repeat(60_000) }
  groups
    .when(save({ template: { extensions: [long, long] } }))
    .thenRefused('invalid-configuration', { field: 'template', message: /100000/ })
  const others = Array.from({ length: 999 }, (_, i) => ({
    type: 'TemplateSaved',
    name: `${i}`,
    version: 1,
    owner: desk,
    template,
  }))
  const full = groups.after(others, save())
  full
    .when(save({ name: 'One more' }))
    .thenRefused('too-many-templates', { field: 'name', message: /1000/ })
  full.when(save({ template: {} })).thenAccepted()
})

test('a request names a saved template, and history keeps it as it was used', () => {
  const formed = saved.when(use()).thenAccepted({ configuration: aConfiguration(template) })
  expect(formed.events[0].request).toEqual({
    groups: [north, south],
    temporaryGroup: incident,
    groupMasterKeyId: '0000000a',
    template,
    savedTemplate: { name, version: 1, by: desk },
  })
  const { queries } = formed.after(save({ template: { name: 'Other' } }), remove())
  expect(queries.group(incident).configuration.name).toBe('Fire ground')
})

test('a request with a saved template obeys the rules for templates', () => {
  groups.when(use()).thenRefused('unknown-template', { field: 'savedTemplate' })
  saved
    .when(use({ template }))
    .thenRefused('template-and-configuration', { field: 'savedTemplate', message: /not both/ })
  saved.when(use({ configuration: aConfiguration() })).thenRefused('template-and-configuration')
  saved.when(use({ groupMasterKeyId: undefined })).thenRefused('key-id-required')
})
