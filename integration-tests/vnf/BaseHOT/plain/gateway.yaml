heat_template_version: 2013-05-23
description: Tacker's standard user-data script repeats the resource for each worker.

parameters:
  nfv: {type: json}

resources:
  worker:
    type: worker.yaml
    properties:
      flavor: {get_param: [nfv, VDU, worker, computeFlavourId]}
