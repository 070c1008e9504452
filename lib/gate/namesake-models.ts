import { AuthzConfigError } from '../common/authz-config.error.js';
import { isModelClass, markedModel, type Model } from '../common/model.js';
import { isPlainObject, memoized } from '../common/objects.js';
import { classOf } from '../common/provider-finder.js';
import type { DataModel } from '../data/data-model.js';

/** The description of a model, or of the kind of it that a record is, and those of its bases. */
export type LineageOf = (model: Model, record?: object) => readonly DataModel[];

/**
 * Finds the model that has a record's policy where classes do not tell: a Mongoose document is no
 * instance of its `@Schema()` class, nor need a discriminator's class extend that of its base.
 */
export class NamesakeModels {
  /** `registered` are the models with a policy, and `inherited` finds one among a class's bases. */
  constructor(
    private readonly lineageOf: LineageOf,
    private readonly registered: readonly Model[],
    private readonly inherited: (model: Model) => Model | undefined,
  ) {}

  /** The model that the record's class stands for, else the one it was declared or marked as. */
  ofRecord(record: object, declared: Model | undefined): Model | undefined {
    const type = isPlainObject(record) ? undefined : classOf(record);
    const own = isModelClass(type) && this.ofModel(type);
    if (own) return own;
    const model = declared ?? markedModel(record);
    if (!model) return undefined;
    const [kind] = this.lineageOf(model, record);
    return (kind && kind !== this.lineageOf(model)[0] && this.nearest(kind)) || model;
  }

  /** The registered model with the same description, or else with that of its base. */
  ofModel(model: Model): Model | undefined {
    const [data] = this.lineageOf(model);
    return data && this.nearest(data);
  }

  /** The registered models that answer for some of the model's records in its place. */
  below(model: Model): Model[] {
    const [data] = this.lineageOf(model);
    if (!data) return [];
    return [...data.neighbours()]
      .flatMap((each) => (each.base === data ? (this.nearest(each) ?? []) : []))
      .filter((each) => each !== this.nearest(data));
  }

  private readonly nearest: (data: DataModel) => Model | undefined = memoized((data: DataModel) => {
    const own = data.type && this.inherited(data.type);
    if (own) return own;
    const [first, second] = this.registered.filter((each) => this.lineageOf(each)[0] === data);
    if (!second) return first ?? (data.base && this.nearest(data.base));
    throw new AuthzConfigError(
      `Two models that are both named ${data.name} have a policy, so that of a record is unclear. Keep one.`,
    );
  });
}
