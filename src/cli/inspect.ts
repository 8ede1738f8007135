import type { GroupDocument } from '../adapters/xml/index.js'
import { levelKeyOf, valuesOf } from '../domain/configuration/merge.js'
import type { Rule } from '../domain/configuration/policy.js'
import { counted, listInWords } from '../projections/history/words.js'
import { readDocumentFile } from './files/group-files.js'
import { inline, print, printJson, printTable } from './terminal.js'
import { servicesInWords } from './wording.js'

export function inspect(file: string, { json }: { readonly json?: boolean }): void {
  const document = readDocumentFile(file)
  if (json) return printJson(document)

  const { group, configuration, members, membersOmitted, rules, warnings } = document
  print(inline(`${group}: ${configuration.name}`))
  for (const line of [...servicesInWords(configuration.services), ...marksOf(document)]) {
    print(`  ${inline(line)}`)
  }
  section('Other settings', otherSettings(document))
  section(
    membersOmitted ? 'The members are not listed' : counted(members.length, 'member'),
    members.map(({ user, name = '' }) => [user, name]),
  )
  section(counted(rules.length, 'rule'), rules.map(ruleInWords))
  section(
    counted(warnings.length, 'warning'),
    warnings.map(({ line, code, message }) => [line ? `line ${line}` : '', code, message]),
  )
}

function section(heading: string, rows: readonly (readonly string[])[]): void {
  print(`\n${heading}`)
  printTable(rows, '  ')
}

function marksOf({ temporary, regrouped }: GroupDocument): string[] {
  const marks: string[] = []
  if (temporary)
    marks.push(`A temporary group, formed from ${listInWords(temporary.groups, Infinity)}`)
  if (regrouped) {
    const { temporaryGroup, requester, groups, attributes, extensions, ...stated } = regrouped
    marks.push(
      `Marked as regrouped into ${temporaryGroup} by ${requester}`,
      `  constituents: ${listInWords(groups, Infinity)}`,
      ...Object.entries(stated).map(([setting, value]) => `  ${setting}: ${value}`),
    )
  }
  return marks
}

function otherSettings({ configuration }: GroupDocument): string[][] {
  const { name, extensions, ...settings } = configuration
  const rows = [...valuesOf(settings)]
    .filter(([setting]) => !levelKeyOf(setting))
    .map(([setting, value]) => [setting, typeof value === 'string' ? value : JSON.stringify(value)])
  if (extensions) rows.push(['extensions', extensions.map(({ name }) => `<${name}>`).join(' ')])
  return rows.length > 0 ? rows : [['none']]
}

function ruleInWords({ id, everyone, members, users = [], actions }: Rule): string[] {
  const who = everyone ? ['everyone'] : members ? ['members'] : users
  const allowed = actions.filter(({ allowed }) => allowed).map(({ name }) => name)
  return [id, `for ${listInWords(who)}`, `allows ${listInWords(allowed, Infinity)}`]
}
