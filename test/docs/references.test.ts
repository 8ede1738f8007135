import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import codes from '../../scripts/codes.js'
import { referencePage } from '../../scripts/reference.js'
import { schemaOf } from '../../src/domain/codec/shape.js'
import { RefusalCode } from '../../src/domain/events/answers.js'
import { projectRoot } from '../support/cli.js'
import { pages, read } from './pages.js'

const prose = (page) => read(page).replace(/^```.*?^```$/gms, '')

const anchorsOf = (page) =>
  (prose(page).match(/(?<=^#+ ).*/gm) ?? []).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )

test.each(pages)('every link in %s leads somewhere', (page) => {
  const links = prose(page).match(/(?<=\]\()(?!https?:)[^)]+/g) ?? []
  const broken = links.filter((link) => {
    const [path, anchor] = link.split('#')
    const target = path ? join(dirname(page), path) : page
    return !existsSync(join(projectRoot, target)) || (anchor && !anchorsOf(target).includes(anchor))
  })
  expect(broken).toEqual([])
})

test('every row of the conformance table names a test that exists', () => {
  const rows = read('docs/conformance.md').match(/^\| (?!Clause |-).*/gm)
  const untested = rows.filter((row) => {
    const links = [...row.matchAll(/\[([^\]]+)\]\(\.\.\/(test\/[^)]+)\)/g)]
    const exists = ([, title, file]) =>
      !/%[sjdpo#]/.test(title) &&
      ['test', 'describe'].some((kind) =>
        [`'${title}'`, `"${title}"`].some((literal) => read(file).includes(`${kind}(${literal}`)),
      )
    return links.length === 0 || !links.every(exists)
  })
  expect(untested).toEqual([])
})

test('the reference is that of the code; else run npm run api', () => {
  const unpadded = (text) => text.trim().replace(/ +/g, ' ').replace(/-+/g, '-')
  expect(unpadded(read('docs/reference.md'))).toBe(unpadded(referencePage()))
})

test('the reference explains each refusal code, and no other', () => {
  expect(Object.keys(codes).sort()).toEqual(schemaOf(RefusalCode).enum.toSorted())
})
