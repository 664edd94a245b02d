import type { ZodType } from 'zod'
import { pretendIo } from './fixtures.js'

/** The body of the POST case. */
export interface Order {
  customer: { name: string; vip: boolean }
  items: { sku: string; title: string; quantity: number; price: number }[]
  note: string
}

export interface Receipt {
  customer: string
  items: number
}

export function receiptFor({ customer, items }: Order): Receipt {
  return { customer: customer.name, items: items.length }
}

/** An order whose JSON is exactly 1 KiB long. */
export function sampleOrder(): Order {
  const items = Array.from({ length: 10 }, (_, index) => ({
    sku: `SKU-${1000 + index}`,
    title: `Larch plank, length ${index + 1}`,
    quantity: index + 1,
    price: 12.5 + index,
  }))
  const order = { customer: { name: 'Ada Lovelace', vip: true }, items, note: '' }
  return { ...order, note: ''.padEnd(1024 - JSON.stringify(order).length, 'Ring twice. ') }
}

/** Zod is loaded only for this case, so that it adds nothing to the RSS of the others. */
export async function zodOrder(): Promise<ZodType<Order>> {
  const { z } = await import('zod')
  const text = z.string().min(1)
  const item = z.object({ sku: text, title: text, quantity: z.int().min(1), price: z.number() })
  return z.object({
    customer: z.object({ name: text, vip: z.boolean() }),
    items: z.array(item).min(1),
    note: z.string(),
  })
}

export function objectSchema(properties: Record<string, object>): object {
  return { type: 'object', properties, required: Object.keys(properties) }
}

/** The same rules as `zodOrder`. */
export function jsonSchemaOrder(): object {
  const text = { type: 'string', minLength: 1 }
  const quantity = { type: 'integer', minimum: 1 }
  const item = objectSchema({ sku: text, title: text, quantity, price: { type: 'number' } })
  return objectSchema({
    customer: objectSchema({ name: text, vip: { type: 'boolean' } }),
    items: { type: 'array', items: item, minItems: 1 },
    note: { type: 'string' },
  })
}

/** For servers with no body parser: the status and the JSON that answer a body. */
export async function answerOrder(schema: ZodType<Order>, body: string): Promise<[number, string]> {
  try {
    const order = schema.parse(JSON.parse(body))
    await pretendIo()
    return [200, JSON.stringify(receiptFor(order))]
  } catch {
    return [400, '{}']
  }
}
