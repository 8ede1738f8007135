import { cpSync, mkdirSync, symlinkSync } from 'node:fs'
import { basename, join } from 'node:path'
import { transformSync } from 'esbuild'
import { folderWith, node, projectRoot } from '../support/cli.js'
import { pages, read } from './pages.js'

// The API page has declarations, which the compiler itself wrote.
const blocks = pages
  .filter((page) => page !== 'docs/api.md')
  .flatMap((page) => {
    const text = read(page)
    return [...text.matchAll(/^```(m?[jt]s|javascript|typescript)\n(.*?)^```$/gms)].map((found) => {
      const line = text.slice(0, found.index).split('\n').length
      return { page, line, language: found[1], code: found[2] }
    })
  })

/** A user's project, with the package installed. */
function projectWith(files) {
  const cwd = folderWith(files)
  mkdirSync(join(cwd, 'node_modules'))
  symlinkSync(projectRoot, join(cwd, 'node_modules', 'mc-regroup'), 'junction')
  return cwd
}

test('every block is TypeScript, and compiles under strict', async () => {
  expect(blocks.filter(({ language }) => language !== 'ts')).toEqual([])
  // Each keeps its page's line numbers, so that an error names its place.
  const files = Object.fromEntries(
    blocks.map(({ page, line, code }) => [
      `${basename(page)}-${line}.mts`,
      '\n'.repeat(line) + code,
    ]),
  )
  const compilerOptions = {
    strict: true,
    module: 'nodenext',
    lib: ['es2023'],
    types: ['node'],
    typeRoots: [join(projectRoot, 'node_modules', '@types')],
    // So that Node can run a block by dropping its types.
    erasableSyntaxOnly: true,
    verbatimModuleSyntax: true,
    skipLibCheck: true,
    noEmit: true,
  }
  const tsconfig = JSON.stringify({ compilerOptions, files: Object.keys(files) })
  const cwd = projectWith({ ...files, 'tsconfig.json': tsconfig })
  const ended = await node([require.resolve('typescript/bin/tsc')], { cwd })
  expect(ended).toEqual({ status: 0, stdout: '', stderr: '' })
})

test.each(blocks)('the code at $page:$line runs as it stands', async ({ code }) => {
  const cwd = projectWith({ 'block.mjs': transformSync(code, { loader: 'ts' }).code })
  const filter = (path) => !path.endsWith('node_modules')
  cpSync(join(projectRoot, 'examples'), join(cwd, 'examples'), { recursive: true, filter })
  const { status, stderr } = await node(['block.mjs'], { cwd })
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' })
})
