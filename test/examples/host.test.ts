// The example host, on what the package ships and the dependencies that each of them declares.
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { folderWith, node, projectRoot } from '../support/cli.js'

const read = (...path) => readFileSync(join(projectRoot, ...path), 'utf8')
const library = JSON.parse(read('package.json'))
const host = JSON.parse(read('examples', 'host', 'package.json'))

function linkDependencies({ dependencies }, folder) {
  for (const name of Object.keys(dependencies).filter((one) => one !== library.name)) {
    const link = join(folder, 'node_modules', name)
    mkdirSync(dirname(link), { recursive: true })
    symlinkSync(join(projectRoot, 'node_modules', name), link, 'junction')
  }
}

test('the example host syncs its groups, routes a call and delivers notifies, as the guide shows', async () => {
  expect(host.dependencies[library.name]).toBe(`file:${library.name}-${library.version}.tgz`)
  const cwd = folderWith()
  const filter = (path) => !path.endsWith(join('host', 'node_modules'))
  cpSync(join(projectRoot, 'examples', 'host'), cwd, { recursive: true, filter })
  const installed = join(cwd, 'node_modules', library.name)
  for (const name of ['package.json', ...library.files.filter((one) => one.startsWith('dist'))]) {
    cpSync(join(projectRoot, name), join(installed, name), { recursive: true })
  }
  linkDependencies(library, installed)
  linkDependencies(host, cwd)

  const [, shown] = /```text\n(engine-12 is told.*?)```/s.exec(read('docs', 'embedding.md'))
  expect(await node(['demo.mjs'], { cwd })).toEqual({ status: 0, stdout: shown, stderr: '' })
})
