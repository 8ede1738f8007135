import { join } from 'node:path'
import { inspect } from '../../src/cli/inspect.js'
import { folderWith, jsonLines, projectRoot } from '../support/cli.js'
import { groupXml, printed } from './printed.js'

const north = join(projectRoot, 'examples', 'groups', 'fire-north.xml')
const inspecting = (xml) => printed(() => inspect(join(folderWith({ 'g.xml': xml }), 'g.xml'), {}))

test('--json gives the group, members, configuration and warnings on one line', async () => {
  const { stdout } = await printed(() => inspect(north, { json: true }))
  expect(jsonLines(stdout)).toMatchObject([
    {
      group: 'sip:north@fire.example',
      members: [
        { name: 'Fire dispatcher' },
        { user: 'sip:engine-7@fire.example' },
        { name: 'Ladder 2' },
      ],
      configuration: {
        services: { mcptt: { priority: 100, protectMedia: false }, mcdata: { priority: 20 } },
      },
      warnings: [],
    },
  ])
})

test('a person sees priority and protection first, then settings, members and rules', async () => {
  const { stdout } = await printed(() => inspect(north, {}))
  expect(stdout.split('\n').slice(0, 3)).toEqual([
    'sip:north@fire.example: Fire North',
    '  mcptt: priority 100, media NOT protected, control protected',
    '  mcdata: priority 20, media protected, control protected',
  ])
  expect(stdout).toMatch(/hangTimer +PT10S\n[^]*3 members\n[^]*engine-7@fire.example +Engine 7\n/)
  expect(stdout).toMatch(/for members +allows allow-initiate-conference, join-handling and /)
})

test('shows marks, a missing list and warnings', async () => {
  const from = `<gi:constituent-MCPTT-group-IDs>
    <gi:constituent-MCPTT-group-ID>tel:1</gi:constituent-MCPTT-group-ID></gi:constituent-MCPTT-group-IDs>`
  const temporary = await inspecting(
    groupXml('t', undefined, `<gi:on-network-temporary>${from}</gi:on-network-temporary>`),
  )
  expect(temporary.stdout).toContain('A temporary group, formed from tel:1')
  expect(temporary.stdout).toMatch(/The members are not listed\n[^]*line 2 +no-member-list/)

  const mark = `<gi:on-network-regrouped temporary-MCPTT-group-ID="tel:9" temporary-MCPTT-group-requestor="tel:8">
    ${from}<gi:on-network-group-priority>50</gi:on-network-group-priority></gi:on-network-regrouped>`
  expect((await inspecting(groupXml('r', [], mark))).stdout).toContain(
    'priority 0, media protected, control protected\n  Marked as regrouped into tel:9 by tel:8\n    constituents: tel:1\n    priority: 50\n',
  )
})

test('a name cannot steer the terminal', async () => {
  const { stdout } = await inspecting(
    groupXml('n', [], '<display-name>a&#x9b;2J&#x202e;b</display-name>'),
  )
  expect(stdout).toContain('a\\u009b2J\\u202eb')
})

test('a refusal names the file and line', async () => {
  const xml = groupXml('n', [], '<gi:on-network-group-priority>999</gi:on-network-group-priority>')
  await expect(inspecting(xml)).rejects.toThrow(/g\.xml:5: <on-network-group-priority>/)
})
