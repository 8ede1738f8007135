// Loads the project's TypeScript. Each file is compiled once and can be evaluated again and again.
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { compileFunction } from 'node:vm'

/** Packages come from the project's own install, and stay loaded. */
export const requirePackage = createRequire(new URL('../package.json', import.meta.url))
const { transformSync } = requirePackage('@swc/core')

const release = 'test/interop/release.ts'
const compiled = new Map()

function compile(filename) {
  if (!compiled.has(filename)) {
    const { code } = transformSync(readFileSync(filename, 'utf8'), {
      filename,
      jsc: { target: 'es2022', parser: { syntax: 'typescript' } },
      module: { type: 'commonjs' },
    })
    const parameters = ['exports', 'require', '__filename', '__dirname', 'module']
    compiled.set(filename, compileFunction(code, parameters, { filename }))
  }
  return compiled.get(filename)
}

/** `cacheFor` gives the map that keeps a file's exports. An empty map means a fresh evaluation. */
export function load(filename, cacheFor) {
  // The release is built from git, which does not know the sandbox.
  if (filename === resolve(release))
    filename = fileURLToPath(new URL(`../${release}`, import.meta.url))
  const cache = cacheFor(filename)
  if (!cache.has(filename)) {
    const folder = dirname(filename)
    const require = (name) =>
      name.startsWith('.')
        ? load(resolve(folder, name.replace(/\.js$/, '.ts')), cacheFor)
        : requirePackage(name)
    cache.set(filename, {})
    compile(filename)(cache.get(filename), require, filename, folder, { filename })
  }
  return cache.get(filename)
}
