import { existsSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { projectRoot } from '../support/cli.js'

const { exports: entries, dependencies } = JSON.parse(
  readFileSync(join(projectRoot, 'package.json'), 'utf8'),
)

/** The packages that the declarations of all entry points import, however indirectly. */
function packagesInDeclarations(starts) {
  const files = new Set<string>(starts.map((entry) => join(projectRoot, entry)))
  const packages = new Set<string>()
  for (const file of files) {
    const text = readFileSync(file.replace(/\.js$/, '.d.ts'), 'utf8').replace(
      /\/\*\*[^]*?\*\//g,
      '',
    )
    for (const [, name] of text.matchAll(/(?:from |import\()['"]([^'"]+)/g)) {
      if (name.startsWith('.')) files.add(join(dirname(file), name))
      else if (!name.startsWith('node:')) packages.add(/^(@[^/]+\/)?[^/]+/.exec(name)[0])
    }
  }
  return [...packages]
}

test('the public types need no package that only a developer of the library has', () => {
  const needed = packagesInDeclarations(
    Object.values(entries).flatMap((target) => target.default ?? []),
  )
  const typesOf = (name) =>
    existsSync(join(projectRoot, 'node_modules', '@types', name)) ? `@types/${name}` : name
  expect(needed).toContain('io-ts')
  expect(needed.map(typesOf).filter((name) => !dependencies[name])).toEqual([])
})
