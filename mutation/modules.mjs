// Loads the project's TypeScript. Each file is compiled once and can be evaluated again and again.
import { existsSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, isAbsolute, resolve, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { compileFunction } from 'node:vm'

/** Packages come from the project's own install, and stay loaded. */
export const requirePackage = createRequire(new URL('../package.json', import.meta.url))
const { transformSync } = requirePackage('@swc/core')

const release = 'test/interop/release.ts'
const compiled = new Map()
const files = new Map()
export const stryker = (globalThis.__stryker__ ??= {})

/** Stryker moves into its sandbox only after it has loaded this file. */
const inSandbox = (folder) => resolve(folder) + sep

export const isSource = (filename) => filename.startsWith(inSandbox('src'))

/** Scripts are JavaScript, and ask for the build. */
function fileOf(name) {
  if (!files.has(name)) {
    const source = name.replace(inSandbox('dist'), inSandbox('src')).replace(/\.js$/, '.ts')
    files.set(name, existsSync(source) ? source : name)
  }
  return files.get(name)
}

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
      name.startsWith('.') || isAbsolute(name)
        ? load(fileOf(resolve(folder, name)), cacheFor)
        : requirePackage(name)
    const module = { filename, exports: {} }
    cache.set(filename, module)
    // What the source runs as it loads is not the doing of the test that asked for it first.
    const { currentTestId } = stryker
    if (isSource(filename)) stryker.currentTestId = undefined
    compile(filename)(module.exports, require, filename, folder, module)
    stryker.currentTestId = currentTestId
  }
  return cache.get(filename).exports
}
