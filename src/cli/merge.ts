// The merge of TS 23.280 A.X on two files, as a handset would do it.
import {
  type Configuration,
  ConfigurationInput,
  Template,
  faultOf,
  serviceNames,
  servicesOf,
  withDefaults,
} from '../domain/configuration/configuration.js'
import { type MergedValue, explainMerge, merge } from '../domain/configuration/merge.js'
import { levelKeys } from '../domain/regroup/merge/derive-configuration.js'
import { readSettingsFile } from './files/group-files.js'
import { mistake } from './files/input-file.js'
import { decodeLocated, within } from './files/located.js'
import { checkFailed, print, printJson, printTable, warn } from './terminal.js'
import { shortValue } from './wording.js'

interface MergeWarning {
  readonly code:
    'security-lowered' | 'request-not-met' | 'service-not-offered' | 'invalid-configuration'
  readonly field: string
  readonly message: string
}

export function mergeFiles(
  templateFile: string,
  configurationFile: string,
  { json }: { readonly json?: boolean },
): void {
  const template = templateIn(templateFile)
  const own = configurationIn(configurationFile)
  const configuration = merge(template, own)
  const values = explainMerge(template, own).toSorted(inReadingOrder)
  const warnings = [...values.flatMap(warningsOn), ...faultsIn(configuration, template)]
  if (faultOf(configuration)) checkFailed()
  if (json) return printJson({ configuration, values, warnings })

  printTable([['Setting', 'Template', 'Group', 'Result', 'Source', 'Rule'], ...values.map(rowOf)])
  if (warnings.length > 0) print()
  for (const { code, message } of warnings) print(`Warning (${code}): ${message}`)
}

function templateIn(file: string): Template {
  const read = readSettingsFile(file, 'template')
  read.warnings.forEach(warn)
  return decodeLocated(read, Template, 'template: ')
}

function configurationIn(file: string): Configuration {
  const read = readSettingsFile(file, 'configuration')
  read.warnings.forEach(warn)
  const given = decodeLocated(read, ConfigurationInput, 'configuration: ')
  const configuration = withDefaults(given)
  const fault = faultOf(configuration)
  if (!fault) return configuration
  const { place } = within(read, ...fault.field.split('.'))
  throw mistake(place, `configuration: ${fault.field} ${fault.cause}.`)
}

/** The name, each service with its priority and protection on top, and then the rest. */
function inReadingOrder(a: MergedValue, b: MergedValue): number {
  const rankOf = ({ setting }: MergedValue): string => {
    const [first, service = '', key = ''] = setting.split('.')
    if (first !== 'services') return first === 'name' ? '0' : `2 ${setting}`
    const level = (levelKeys as readonly string[]).indexOf(key)
    return `1 ${(serviceNames as readonly string[]).indexOf(service)} ${level < 0 ? key : level}`
  }
  return rankOf(a) < rankOf(b) ? -1 : 1
}

function rowOf({ setting, template, group, result, source, rule }: MergedValue): string[] {
  return [setting, ...[template, group, result].map(shortValue), source, rule.replaceAll('-', ' ')]
}

function warningsOn(value: MergedValue): MergeWarning[] {
  const { setting: field, template, group, result, rule } = value
  if (rule === 'lower-security-wins' && group !== result) {
    return [{ code: 'security-lowered', field, message: `The group loses ${field}.` }]
  }
  if (template === undefined || template === result) return []
  const message = `${field} is ${shortValue(result)}, though the template asks for ${shortValue(template)}.`
  return [{ code: 'request-not-met', field, message }]
}

function faultsIn(result: Configuration, template: Template): MergeWarning[] {
  const dropped = servicesOf(template)
    .filter((service) => !result.services[service])
    .map((service): MergeWarning => ({
      code: 'service-not-offered',
      field: `services.${service}`,
      message: `The group does not offer ${service}, so the template's settings for it are dropped.`,
    }))
  const fault = faultOf(result)
  if (!fault) return dropped
  const message = `A regroup would be refused: ${fault.field} ${fault.cause}.`
  return [...dropped, { code: 'invalid-configuration', field: fault.field, message }]
}
