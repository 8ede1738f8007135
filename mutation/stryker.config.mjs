const budgetMs = Number(process.env.MUTANT_BUDGET_MS)

// Paths are from the project's root.
export default {
  mutate: ['src/{domain,projections/outbox,runtime/delivery,runtime/writing}/**/*.ts'],
  ignorePatterns: [
    '/*',
    '!/src',
    '!/test',
    '!/examples',
    '!/docs',
    '!/scripts',
    '!/mutation',
    '/mutation/*',
    '!/mutation/seeds.ts',
  ],
  plugins: ['./mutation/runner.mjs'],
  testRunner: 'in-process',
  coverageAnalysis: 'perTest',
  concurrency: 1,
  disableTypeChecks: false,
  symlinkNodeModules: false,
  incremental: true,
  incrementalFile: 'reports/mutation/incremental.json',
  reporters: ['progress-append-only', 'json', 'html'],
  // A timeout counts as a kill, so a busy machine must not cause one.
  ...(budgetMs ? { timeoutFactor: 0, timeoutMS: 10 * budgetMs } : { timeoutMS: 60_000 }),
  dryRunTimeoutMinutes: 15,
  warnings: { slow: false },
  thresholds: { high: 95, low: 90, break: 90 },
}
