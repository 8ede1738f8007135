import { cpSync, mkdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { folderWith, node, projectRoot } from '../support/cli.js'
import { pages, read } from './pages.js'

const blocks = pages.flatMap((page) => {
  const text = read(page)
  return [...text.matchAll(/^```(?:js|ts|javascript|typescript)\n(.*?)^```$/gms)].map((found) => [
    `${page}:${text.slice(0, found.index).split('\n').length}`,
    found[1],
  ])
})

test.each(blocks)('the code at %s runs as it stands', async (_, code) => {
  const cwd = folderWith({ 'block.mjs': code })
  const filter = (path) => !path.endsWith('node_modules')
  cpSync(join(projectRoot, 'examples'), join(cwd, 'examples'), { recursive: true, filter })
  mkdirSync(join(cwd, 'node_modules'))
  symlinkSync(projectRoot, join(cwd, 'node_modules', 'mc-regroup'), 'junction')
  const { status, stderr } = await node(['block.mjs'], { cwd })
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' })
})
