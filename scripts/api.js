// Writes the API report in api/ and the API page; with --check, it fails if either is stale.
// Either way it fails for a forgotten or undocumented export, and for a break with the released API.
const { readFileSync, writeFileSync } = require('node:fs')
const { join } = require('node:path')
const { format, resolveConfig } = require('prettier')
const ts = require('typescript')
const { lossesOf } = require('./api-losses.js')
const { reportOf } = require('./api-report.js')

const root = join(__dirname, '..')
const isCheck = process.argv.includes('--check')

const entryFiles = Object.entries(require('../package.json').exports)
  .filter(([, target]) => target.default)
  .map(([path, target]) => ({
    name: `mc-regroup${path.slice(1)}`,
    file: join(root, target.default.replace(/\.js$/, '.d.ts')),
  }))
const usage = ts.sys.readDirectory(join(root, 'test', 'package', 'types'), ['.ts'])

/** The report of the release, by API Extractor, has a namespace for each entry point. */
const releasedFile = join(root, 'api', '1.0.0.d.ts')
const releasedText = readFileSync(join(root, 'api', '1.0.0.api.md'), 'utf8').split(/^```.*/m)[1]

const options = {
  module: ts.ModuleKind.Node16,
  types: ['node'],
  strict: true,
  stableTypeOrdering: true,
}
const host = ts.createCompilerHost(options)
const { readFile } = host
host.readFile = (file) => (join(file) === releasedFile ? releasedText : readFile(file))
const roots = [...entryFiles.map(({ file }) => file), releasedFile, ...usage]
const program = ts.createProgram(roots, options, host)
const checker = program.getTypeChecker()

const moduleOf = (file) => checker.getSymbolAtLocation(program.getSourceFile(file))
const resolve = (one) => (one.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(one) : one)
const entries = entryFiles.map(({ name, file }) => ({
  name,
  module: moduleOf(file),
  exports: checker.getExportsOfModule(moduleOf(file)).map(resolve),
}))

function breaks() {
  const released = checker.getExportsOfModule(moduleOf(releasedFile))
  const losses = released
    .filter(({ name }) => name.startsWith('mc_regroup'))
    .flatMap((namespace) => {
      const entry = entries.find(({ name }) => name.replace(/\W/g, '_') === namespace.name)
      if (!entry) return [`The entry point ${namespace.name} is gone.`]
      const lost = lossesOf(checker, resolve(namespace), entry.module)
      return lost.map((loss) => `Since 1.0.0, in ${entry.name}: ${loss}.`)
    })
  const errors = usage.flatMap((file) =>
    ts.getPreEmitDiagnostics(program, program.getSourceFile(file)),
  )
  return [...losses, ...errors.map((error) => ts.formatDiagnostic(error, host))]
}

async function staleness(path, text) {
  const filepath = join(root, path)
  const formatted = await format(text, { ...(await resolveConfig(filepath)), filepath })
  if (!isCheck) writeFileSync(filepath, formatted)
  return readFileSync(filepath, 'utf8') === formatted ? [] : [`${path} is stale: run npm run api.`]
}

async function main() {
  const report = reportOf(program, entries, {
    introduction:
      '# API report\n\nMade by `npm run api`. Inherited fields are written out, and `readonly` is left off fields.',
  })
  const page = reportOf(program, entries, {
    introduction: `# API

Everything that the package exports, made from the code by \`npm run api\`. Each entry point has its
functions first, then its types. \`readonly\` is left off fields.`,
    forReaders: true,
  })
  const faults = [
    ...report.faults,
    ...breaks(),
    ...(await staleness('api/mc-regroup.api.md', report.text)),
    ...(await staleness('docs/api.md', page.text)),
  ]
  for (const fault of faults) console.error(fault)
  if (faults.length > 0) process.exitCode = 1
}

main()
