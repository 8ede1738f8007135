import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { projectRoot } from '../support/cli.js'
import { pages, read } from './pages.js'

const prose = (page) => read(page).replace(/^```.*?^```$/gms, '')

const anchorsOf = (page) =>
  (prose(page).match(/(?<=^#+ ).*/gm) ?? [])
    .map((heading) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    )
    .map((anchor, index, all) => {
      const before = all.slice(0, index).filter((one) => one === anchor).length
      return before ? `${anchor}-${before}` : anchor
    })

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
