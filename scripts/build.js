// Builds dist/. Node loads the CommonJS that tsc writes, for `import` too, so that a process holds
// one copy of each class. dist/esm/ has the same modules as ES modules, for bundlers alone.
const { spawnSync } = require('node:child_process')
const { readFileSync, rmSync, writeFileSync } = require('node:fs')
const { join, relative } = require('node:path')
const { build } = require('esbuild')

const root = join(__dirname, '..')
const outdir = join(root, 'dist', 'esm')
const common = { absWorkingDir: root, bundle: true, format: 'esm', platform: 'neutral', outdir }

async function main() {
  // Always both builds: the values that the second one inlines come from the first.
  const tsc = [require.resolve('typescript/bin/tsc'), '-p', root]
  if (spawnSync(process.execPath, tsc, { stdio: 'inherit' }).status !== 0) process.exit(1)

  const entryPoints = await sourcesOfExports()
  rmSync(outdir, { recursive: true, force: true })
  await build({
    ...common,
    entryPoints,
    outbase: 'src',
    plugins: [inline, keepImports],
  })
  // A bundler reads the nearest package.json. This one lets it drop each module that goes unused.
  writeFileSync(join(outdir, 'package.json'), '{ "type": "module", "sideEffects": false }\n')
}

/** Every source file that an entry point reaches, which leaves out the command line. */
async function sourcesOfExports() {
  const entryPoints = Object.values(require('../package.json').exports).flatMap(
    (target) => target.module?.replace(/^\.\/dist\/esm(.*)\.js$/, 'src$1.ts') ?? [],
  )
  const options = { ...common, entryPoints, packages: 'external', metafile: true, write: false }
  return Object.keys((await build({ ...options, plugins: [inline] })).metafile.inputs)
}

/**
 * A source that starts with `// @inline` reads the package's own files. It is run now, and its
 * exports are written out as JSON. A function among them takes no arguments.
 */
const inline = {
  name: 'inline',
  setup({ onLoad }) {
    onLoad({ filter: /\.ts$/ }, ({ path }) => {
      if (!readFileSync(path, 'utf8').startsWith('// @inline')) return undefined
      const built = join(root, 'dist', relative(join(root, 'src'), path).replace(/\.ts$/, '.js'))
      const lines = Object.entries(require(built)).map(([name, exported]) => {
        const isFunction = typeof exported === 'function'
        const json = JSON.stringify(isFunction ? exported() : exported)
        if (json === undefined) throw new Error(`${name} of ${built} has no value to inline.`)
        return `export const ${name} = ${isFunction ? `() => (${json})` : json}`
      })
      return { contents: lines.join('\n') }
    })
  },
}

/** Each source stays a module of its own. Of fp-ts and io-ts, only the ES builds can be shaken. */
const keepImports = {
  name: 'keep-imports',
  setup({ onResolve }) {
    onResolve({ filter: /./ }, ({ kind, path }) => {
      if (kind === 'entry-point') return undefined
      const shaken =
        path === 'io-ts' ? 'io-ts/es6/index.js' : path.replace('fp-ts/lib', 'fp-ts/es6')
      return { path: shaken, external: true }
    })
  },
}

main().catch((error) => {
  if (!error.errors) console.error(error) // esbuild has printed its own.
  process.exitCode = 1
})
