import { join } from 'node:path'
import { mergeFiles } from '../../src/cli/merge.js'
import { folderWith, jsonLines, projectRoot } from '../support/cli.js'
import { printed } from './printed.js'

function merging(template, configuration, json = true) {
  const folder = folderWith({ template, configuration })
  return printed(() =>
    mergeFiles(join(folder, 'template'), join(folder, 'configuration'), { json }),
  )
}
const mcptt = (settings, name = '') => `${name}\nservices: { mcptt: { ${settings} } }`
const group = mcptt('hangTimer: PT5S, priority: 10', 'name: North')

test('the table has each setting with its template, group, result, source and rule', async () => {
  const { stdout, status } = await merging(
    mcptt('priority: 0, protectMedia: false', 'name: Flood'),
    group,
    false,
  )
  expect(status).toBe(0)
  expect(stdout.split('\n').map((line) => line.split(/ {2,}/))).toEqual([
    ['Setting', 'Template', 'Group', 'Result', 'Source', 'Rule'],
    ['name', 'Flood', 'North', 'Flood', 'template', 'template replaces'],
    ['services.mcptt.priority', '0', '10', '10', 'group', 'higher priority wins'],
    ['services.mcptt.protectMedia', 'false', 'true', 'false', 'template', 'lower security wins'],
    ['services.mcptt.protectControl', '-', 'true', 'true', 'group', 'not stated'],
    ['services.mcptt.hangTimer', '-', 'PT5S', 'PT5S', 'group', 'not stated'],
    [''],
    ['Warning (request-not-met): services.mcptt.priority is 10, though the template asks for 0.'],
    ['Warning (security-lowered): The group loses services.mcptt.protectMedia.'],
    [''],
  ])
})

test('a template gives the same result in XML as in YAML', async () => {
  const example = (path) => join(projectRoot, 'examples', path)
  const [xml, yaml] = ['xml', 'yaml'].map(
    (type) => () =>
      mergeFiles(example(`templates/major-incident.${type}`), example('groups/fire-south.xml'), {
        json: true,
      }),
  )
  const fromXml = await printed(xml)
  expect(await printed(yaml)).toEqual(fromXml)
  expect(jsonLines(fromXml.stdout)[0].configuration).toEqual({
    name: 'Major incident',
    services: {
      mcptt: {
        priority: 200,
        protectMedia: true,
        protectControl: true,
        inviteMembers: true,
        hangTimer: 'PT30S',
      },
    },
  })
})

test('the order of fields in a file does not change the order of the values', async () => {
  const reordered = 'services: { mcptt: { priority: 10, hangTimer: PT5S } }\nname: North'
  expect(await merging('{}', reordered, false)).toEqual(await merging('{}', group, false))
})

test('warns that a service which the group lacks is dropped', async () => {
  const [{ configuration, warnings }] = jsonLines(
    (await merging('services: { mcvideo: {} }', group)).stdout,
  )
  expect(Object.keys(configuration.services)).toEqual(['mcptt'])
  expect(warnings).toMatchObject([{ code: 'service-not-offered', field: 'services.mcvideo' }])
})

test('a result that no regroup could have gives status 1', async () => {
  const { status, stdout } = await merging(
    mcptt('minimumToStart: 9'),
    mcptt('maxParticipants: 2', 'name: North'),
  )
  expect(status).toBe(1)
  expect(jsonLines(stdout)[0].warnings).toMatchObject([{ code: 'invalid-configuration' }])
})

test('a fault names the file, line and field', async () => {
  await expect(merging(mcptt('protectmedia: false'), group)).rejects.toThrow(
    'template:2: template: services.mcptt.protectmedia is not a known field; did you mean protectMedia?',
  )
  await expect(merging('{}', 'name: North\nservices: {}')).rejects.toThrow(
    'configuration:2: configuration: services must offer at least one',
  )
  await expect(merging('\n<group', group)).rejects.toThrow('template:2: The XML is not well-formed')
})
