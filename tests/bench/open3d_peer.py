"""The usual Open3D pipeline for the job of register: SCAN MODEL CONTOURS POSE.

FPFH with RANSAC does not find the pose on a core, so there is no search: the coarse pose comes from
the file POSE, a result of register. Prints the moved contours.
"""

import json
import sys

import numpy as np
import open3d as o3d

pipeline = o3d.pipelines.registration

scan = o3d.io.read_point_cloud(sys.argv[1])
mesh = o3d.io.read_triangle_mesh(sys.argv[2])
mesh.compute_triangle_normals()
o3d.utility.random.seed(1)
model = mesh.sample_points_uniformly(500_000, use_triangle_normal=True)

with open(sys.argv[4], encoding="utf-8") as file:
    start = np.linalg.inv(json.load(file)["registration"]["transform"])
to_plane = pipeline.TransformationEstimationPointToPlane
rigid = pipeline.registration_icp(scan.uniform_down_sample(10), model, 0.5, start, to_plane())
scan.transform(rigid.transformation)

with open(sys.argv[3], encoding="utf-8") as file:
    paths = json.load(file)["paths"]
for path in paths:
    points = np.array(path["points"])
    box = o3d.geometry.AxisAlignedBoundingBox(points.min(axis=0) - 2, points.max(axis=0) + 2)
    local = pipeline.registration_icp(scan.crop(box), model.crop(box), 0.3, np.eye(4),
                                      to_plane(pipeline.TukeyLoss(0.15)))
    back = np.linalg.inv(local.transformation @ rigid.transformation)
    path["points"] = (points @ back[:3, :3].T + back[:3, 3]).tolist()
json.dump({"paths": paths}, sys.stdout)
