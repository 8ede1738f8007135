// Writes the API report in api/ and the reference page. With --check, it fails if either is stale.
const { mkdirSync, readFileSync, writeFileSync } = require('node:fs')
const { join } = require('node:path')
const { Extractor, ExtractorConfig } = require('@microsoft/api-extractor')
const { format, resolveConfig } = require('prettier')
const { referencePage } = require('./api-reference.js')

const root = join(__dirname, '..')
const isCheck = process.argv.includes('--check')

const entries = Object.entries(require('../package.json').exports)
  .filter(([, target]) => target.default)
  .map(([path, { default: file }]) => ({
    name: `mc-regroup${path.slice(1)}`,
    file,
    types: join(root, file.replace(/\.js$/, '.d.ts')),
  }))

/** One report for all entry points. It has the types that exports only mention, too. */
function reportIsCurrent() {
  const scratch = join(root, 'out', 'api')
  const mainEntryPointFilePath = join(scratch, 'all.d.ts')
  const lines = entries.map(
    ({ name, file }) => `export * as ${name.replace(/\W/g, '_')} from '../../${file}'`,
  )
  mkdirSync(scratch, { recursive: true })
  writeFileSync(mainEntryPointFilePath, lines.join('\n'))
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: join(root, 'package.json'),
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath,
      compiler: { tsconfigFilePath: join(root, 'tsconfig.json') },
      newlineKind: 'lf',
      apiReport: {
        enabled: true,
        reportFileName: 'mc-regroup',
        reportFolder: join(root, 'api'),
        reportTempFolder: scratch,
        includeForgottenExports: true,
      },
    },
  })
  const messageCallback = (message) => (message.handled = message.logLevel !== 'error')
  const result = Extractor.invoke(config, { localBuild: !isCheck, messageCallback })
  return !result.apiReportChanged && result.errorCount === 0
}

async function pageIsCurrent() {
  const filepath = join(root, 'docs', 'api.md')
  const page = await format(referencePage(entries), {
    ...(await resolveConfig(filepath)),
    filepath,
  })
  if (!isCheck) writeFileSync(filepath, page)
  return readFileSync(filepath, 'utf8') === page
}

pageIsCurrent().then((isCurrent) => {
  if ((reportIsCurrent() && isCurrent) || !isCheck) return
  console.error(
    'The public API has changed. Run `npm run api`, and check that the change only adds.',
  )
  process.exitCode = 1
})
