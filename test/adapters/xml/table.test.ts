import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { groupTable, memberTable } from '../../../src/adapters/xml/table.js'

test('the manual lists exactly the elements that are read, each with its field', () => {
  const page = readFileSync(join(__dirname, '../../../docs/group-documents.md'), 'utf8')
  const section = page.slice(page.indexOf('## Elements and settings'), page.indexOf('## Rules'))
  const listed = [...section.matchAll(/^(?:offNetwork\.)?(\w+) +([\w-]+)$/gm)]
  const rows = [...groupTable.values(), ...memberTable.values()]
  expect(listed.map(([, field, name]) => [name, field])).toEqual(
    rows.map(({ name, field }) => [name, field]),
  )
})
