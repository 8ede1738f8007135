/** Each layer may import only from those before it. */
const layers = [
  'domain/errors\\.ts',
  'domain/codec/',
  'domain/configuration/',
  'domain/events/',
  'domain/messages/',
  'domain/commands/',
  'domain/core\\.ts',
  'domain/kinds\\.ts',
  'domain/tables/',
  'domain/(answers|spelling)\\.ts',
  'domain/groups/',
  'domain/regroup/',
  'domain/partners/',
  'domain/calls/',
  'domain/profiles/',
  'domain/device/',
  'domain/recovery/compare',
  'domain/(decide|checks)\\.ts',
  'domain/recovery/restore',
  'projections/',
  'decider/',
  'runtime/',
  'audit/',
  'adapters/',
  'testing/',
  'cli/',
  '(domain/)?index\\.ts',
]

module.exports = {
  forbidden: [
    ...layers.slice(0, -1).map((layer, index) => ({
      name: 'layer-order',
      severity: 'error',
      from: { path: `^src/${layer}` },
      to: { path: `^src/(${layers.slice(index + 1).join('|')})` },
    })),
    { name: 'no-cycles', severity: 'error', from: {}, to: { circular: true } },
    {
      name: 'pure-rules',
      severity: 'error',
      from: { path: '^src/(domain|projections|decider)/' },
      to: { dependencyTypes: ['core'] },
    },
    {
      name: 'light-main-entry',
      severity: 'error',
      from: { path: '^src/index\\.ts' },
      to: { path: 'node_modules/(libsql|@eventstore|@grpc)', reachable: true },
    },
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['require', 'node'] },
  },
}
