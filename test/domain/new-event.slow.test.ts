import { readFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import ts from 'typescript'
import { projectRoot } from '../support/cli.js'

const places = [
  'domain/tables/index.ts',
  'domain/decide.ts',
  'projections/outbox/consequences.ts',
  'projections/history/steps.ts',
]

test('a new event type fails to compile in each place that must answer for it', () => {
  const src = join(projectRoot, 'src')
  const options = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ESNext,
    module: ts.ModuleKind.Node16,
    types: [],
  }
  const host = ts.createCompilerHost(options)
  host.readFile = (path) =>
    readFileSync(path, 'utf8').replace(
      /^export type Event =/m,
      "$& | { readonly type: 'SirenTested' }",
    )
  const program = ts.createProgram(
    places.map((place) => join(src, place)),
    options,
    host,
  )
  const naming = places
    .flatMap((place) => program.getSemanticDiagnostics(program.getSourceFile(join(src, place))))
    .filter(({ messageText }) =>
      ts.flattenDiagnosticMessageText(messageText, ' ').includes('SirenTested'),
    )
  expect([...new Set(naming.map(({ file }) => relative(src, file.fileName)))]).toEqual(places)
})
